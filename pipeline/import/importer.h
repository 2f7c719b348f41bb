#ifndef WEIR_PIPELINE_IMPORT_IMPORTER_H_
#define WEIR_PIPELINE_IMPORT_IMPORTER_H_

#include <cstdint>
#include <functional>
#include <memory>
#include <string>
#include <vector>

#include "pipeline/import/row_feed.h"
#include "storage/fs/foreign_file.h"

namespace weir {

// What the import of one format works with.
struct ImportJob {
  // Absolute, and it exists.
  std::string path;
  std::string group;
  TimeRange times;
  DamageHandler handle;
  std::vector<std::string> notes;
};

// Reads one format.
class Importer {
 public:
  // Called with the feed full, and between files. It gets the file being read,
  // and the share of all that is done.
  using Pace = std::function<Status(const std::string& where, double done)>;

  // Each finds what there is to read, or says why there is nothing. `job` must
  // outlive the importer.
  static StatusOr<std::unique_ptr<Importer>> ForPrometheus(ImportJob& job);
  static StatusOr<std::unique_ptr<Importer>> ForTsm(ImportJob& job);

  virtual ~Importer() = default;

  virtual Status Run(Intake& intake, RowFeed& feed, const Pace& pace) = 0;

  // The samples, or the values of fields, that it has read.
  int64_t values() const { return values_; }

 protected:
  int64_t values_ = 0;
};

// Calls `visit` with `top` and the directories below it, up to `depth` levels
// and in the order of their names, and with the names in each. It goes no
// deeper where `visit` returns false.
Status WalkDirectories(
    const std::string& top, int depth,
    const std::function<bool(const std::string& dir,
                             const std::vector<std::string>& names)>& visit);

// The top of the machine's tree, for absolute paths.
const FileSystem& WholeDisk();

}  // namespace weir

#endif  // WEIR_PIPELINE_IMPORT_IMPORTER_H_
