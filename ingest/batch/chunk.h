#ifndef WEIR_INGEST_BATCH_CHUNK_H_
#define WEIR_INGEST_BATCH_CHUNK_H_

#include <map>
#include <memory>
#include <vector>

#include <string_view>
#include "common/base/arena.h"
#include "storage/index/series_table.h"
#include "storage/manifest/dead_letter_file.h"
#include "storage/manifest/manifest.h"
#include "storage/model/offset.h"

namespace weir {

// What one chunk adds to the PartitionProgress of one source partition.
struct Advance {
  // The offset of the first record that the chunk does not cover.
  Offset next_offset = 0;
  // The counts from here on are increments. See PartitionProgress for each.
  int64_t rows = 0;
  int64_t rejected = 0;
  int64_t lost = 0;
  int64_t expired = 0;
  RecordMark last_record;
  int64_t filtered = 0;
  FieldCounts unmapped;
  ChangelogStates changelogs;
};

// Lets a delete match a record's rows by the record's raw key, although
// `column` holds the decoded key. A delete may use the raw bytes because rows
// were stored under them before the source decoded its keys. If the source
// numbers its IDs `KEY/0`, `KEY/1` and so on, a delete may also name those rows
// by the key alone.
struct KeyAlias {
  ResourceId resource = 0;
  ColumnId column = 0;
  SourcePartition source_partition = 0;
  Offset offset = 0;
  // This and `id` point into Chunk::key_bytes.
  std::string_view raw;
  // The decoded key if `column` is a property's ID, and otherwise empty. If it
  // is set, the alias applies only to the rows whose ID was made from it.
  std::string_view id;
};

// The rows, dead letters and offsets that were decoded from a sequence of whole
// records. A commit includes all of a chunk or none of it, which keeps the
// three consistent.
struct Chunk {
  // The table that the series ordinals in `batches` refer to.
  std::shared_ptr<SeriesTable> series;
  std::vector<RowBatch> batches;
  std::vector<DeadLetter> dead_letters;
  std::map<SourcePartition, Advance> advance;
  // In a cluster's replica: the version of the cluster's state under which the
  // records were decoded. A replica that is catching up may already know of
  // deletes that came after this version.
  uint64_t version = UINT64_MAX;
  // These are used only to apply deletes to the chunk, and are never stored or
  // sent to another node. They are kept even while no delete exists, because
  // one may be committed after the chunk is decoded and before it is accepted.
  std::vector<KeyAlias> key_aliases;
  Arena key_bytes;
};

}  // namespace weir

#endif  // WEIR_INGEST_BATCH_CHUNK_H_
