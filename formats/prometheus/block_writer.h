#ifndef WEIR_FORMATS_PROMETHEUS_BLOCK_WRITER_H_
#define WEIR_FORMATS_PROMETHEUS_BLOCK_WRITER_H_

#include <cstddef>
#include <functional>
#include <span>
#include <vector>

#include "formats/export/exported_file.h"
#include "formats/prometheus/series_chunker.h"
#include "storage/fs/file_system.h"
#include "storage/model/labels.h"

namespace weir {

// Returns the chunks of the series with the given index, in the order of time.
// It is called once for each series, in order.
using ChunkSource = std::function<StatusOr<std::vector<EncodedChunk>>(size_t)>;

// Writes a Prometheus block into the top directory of `fs`. The block gets its
// final name only once it is complete and synced, and an error leaves nothing
// behind. Requires: `series` is sorted and not empty, and each series has a
// chunk.
StatusOr<ExportedFile> WriteBlock(FileSystem& fs,
                                  std::span<const Labels> series,
                                  const ChunkSource& chunks_of);

}  // namespace weir

#endif  // WEIR_FORMATS_PROMETHEUS_BLOCK_WRITER_H_
