#ifndef WEIR_INGEST_BATCH_CHUNK_H_
#define WEIR_INGEST_BATCH_CHUNK_H_

#include <map>
#include <memory>
#include <vector>

#include <string>
#include "storage/index/series_table.h"
#include "storage/manifest/dead_letter_file.h"
#include "storage/manifest/manifest.h"

namespace weir {

// What a chunk adds to the progress of one source partition.
struct Advance {
  // The offset after the chunk.
  int64_t next_offset = 0;
  int64_t rows = 0;
  int64_t rejected = 0;
  int64_t lost = 0;
  int64_t expired = 0;
  RecordMark last_record;
  int64_t filtered = 0;
  FieldCounts unmapped;
  ChangelogStates changelogs;
};

// A column of a record's rows that comes from its key, and does not hold the
// key's bytes as they are. A delete may name those rows by the bytes, as they
// were stored before the source decoded its keys, or by the key alone where the
// IDs number its elements.
struct KeyAlias {
  ResourceId resource = 0;
  ColumnId column = 0;
  SourcePartition source_partition = 0;
  int64_t offset = 0;
  std::string raw;
  // For a property's ID, the decoded key. The alias then holds only for the
  // rows that have their ID from that.
  std::string id;
};

// All that some whole records decoded to. A checkpoint takes a chunk whole or
// not at all, which keeps rows, dead letters and offsets in step.
struct Chunk {
  // What the batches' series ordinals refer to.
  std::shared_ptr<SeriesTable> series;
  std::vector<RowBatch> batches;
  std::vector<DeadLetter> dead_letters;
  std::map<SourcePartition, Advance> advance;
  // For a replica, the version of the cluster's state that it was decoded
  // under. One that catches up knows of deletes that came after that.
  uint64_t version = UINT64_MAX;
  // Only for applying deletes. They are never stored or sent.
  std::vector<KeyAlias> key_aliases;
};

}  // namespace weir

#endif  // WEIR_INGEST_BATCH_CHUNK_H_
