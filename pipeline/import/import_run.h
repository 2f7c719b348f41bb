#ifndef WEIR_PIPELINE_IMPORT_IMPORT_RUN_H_
#define WEIR_PIPELINE_IMPORT_IMPORT_RUN_H_

#include <cstdint>
#include <functional>
#include <memory>

#include <string>
#include "pipeline/import/importer.h"
#include "pipeline/replay/reread.h"
#include "storage/model/source_partition.h"
#include "weir/v1/admin.pb.h"

namespace weir {

// Reads another system's files into a group. These are the steps of an import
// that do not depend on where its rows go. Each format is one source, whose
// offsets only rise, and its rows have the version 0. So a later import
// overwrites an earlier one, and rows from a log overwrite both.
// Not thread-safe.
class ImportRun {
 public:
  // `request` and `reply` must outlive the run, which reports into `reply`.
  ImportRun(const v1::ImportRequest& request, v1::AdminReply& reply)
      : request_(request), reply_(reply) {}

  // Finds the files to read. Requires: called first.
  Status Open();

  // Returns `stored` with the group and the format's source, which are added if
  // they are missing. Sets `source` to the source's ID.
  StatusOr<Catalog> Declare(const Catalog& stored, SourceId& source);

  // Reads all files into `intake` as the given partition, and makes the rows
  // durable. `deletes` returns the tombstones that exist at the moment.
  Status Feed(Intake& intake, SourcePartition source_partition,
              const std::function<Tombstones()>& deletes, const StopFlag& stop,
              const ProgressSink& progress);

  void AddNote(const std::string& note);

  const std::string& group() const { return job_.group; }
  // Returns ranges that hold the times of all rows that Feed() has read.
  const TimeSet& times() const { return times_; }

 private:
  const v1::ImportRequest& request_;
  v1::AdminReply& reply_;
  ImportJob job_;
  std::unique_ptr<Importer> importer_;
  bool makes_group_ = false;
  TimeSet times_;
};

}  // namespace weir

#endif  // WEIR_PIPELINE_IMPORT_IMPORT_RUN_H_
