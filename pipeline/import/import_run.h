#ifndef WEIR_PIPELINE_IMPORT_IMPORT_RUN_H_
#define WEIR_PIPELINE_IMPORT_IMPORT_RUN_H_

#include <cstdint>
#include <functional>
#include <memory>

#include "pipeline/import/importer.h"
#include "pipeline/replay/reread.h"
#include "weir/v1/admin.pb.h"

namespace weir {

// The steps of an import that do not depend on where its rows go.
class ImportRun {
 public:
  // Both must outlive the run.
  ImportRun(const v1::ImportRequest& request, v1::AdminReply& reply)
      : request_(request), reply_(reply) {}

  // Finds what there is to read.
  Status Open();
  // Gives the catalog the group and the format's source, and sets `source` to
  // the ID of that.
  StatusOr<Catalog> Declare(const Catalog& stored, uint32_t& source);
  // Reads all into the source partition, and makes it durable. `deletes` gives
  // the tombstones that exist at the moment, and `check` says why it should
  // stop.
  Status Feed(Intake& intake, SourcePartition source_partition,
              const std::function<Tombstones()>& deletes,
              const std::function<Status()>& check,
              const ProgressSink& progress);

  // Ranges that hold the times of all its rows.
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
