#ifndef WEIR_FORMATS_PROMETHEUS_BLOCK_WRITER_H_
#define WEIR_FORMATS_PROMETHEUS_BLOCK_WRITER_H_

#include <cstddef>
#include <functional>
#include <span>
#include <vector>

#include "formats/export/exported_file.h"
#include "formats/prometheus/chunk_cutter.h"
#include "storage/fs/file_system.h"
#include "storage/model/labels.h"

namespace weir {

// Gives the chunks of the series at that place, in the order of time. It is
// asked once for each, in order.
using ChunkSource = std::function<StatusOr<std::vector<EncodedChunk>>(size_t)>;

// Writes one of Prometheus's blocks at the top of `fs`. It gets its name once
// it is whole and synced, and after an error nothing is left. Requires:
// `series` ascend, there is one, and each has a chunk.
StatusOr<ExportedFile> WriteBlock(FileSystem& fs,
                                  std::span<const Labels> series,
                                  const ChunkSource& chunks_of);

}  // namespace weir

#endif  // WEIR_FORMATS_PROMETHEUS_BLOCK_WRITER_H_
