#ifndef WEIR_PIPELINE_ENGINE_COMMIT_COMMIT_KIND_H_
#define WEIR_PIPELINE_ENGINE_COMMIT_COMMIT_KIND_H_

namespace weir {

// What a commit has done to the memtable's rows and series.
enum class CommitKind {
  // The commit has only replaced parts by merged ones.
  kMerge,
  // The commit has left the rows in the memtable, but may have changed segments
  // or series indexes.
  kMetadata,
  // The commit has stored what Memtable::BeginCommit() returned.
  kCheckpoint,
};

}  // namespace weir

#endif  // WEIR_PIPELINE_ENGINE_COMMIT_COMMIT_KIND_H_
