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

// The arguments of an Importer, and the notes that it collects for the
// operator.
struct ImportJob {
  // The absolute path of the input, which exists.
  std::string path;
  std::string group;
  TimeRange times;
  // Decides whether damaged input ends the import.
  DamageHandler handle;
  std::vector<std::string> notes;
};

// Reads the files of one format into a RowFeed. Not thread-safe.
class Importer {
 public:
  // Is called when the feed is full, and between files, and must submit the
  // feed. It gets the file being read, and the share of the input that is done.
  using SubmitFeed =
      std::function<Status(const std::string& where, double done)>;

  // These two find the files to read, or say why there are none. `job` must
  // outlive the importer.
  static StatusOr<std::unique_ptr<Importer>> ForPrometheus(ImportJob& job);
  static StatusOr<std::unique_ptr<Importer>> ForTsm(ImportJob& job);

  virtual ~Importer() = default;

  virtual Status Run(Intake& intake, RowFeed& feed,
                     const SubmitFeed& submit_feed) = 0;

  // Returns how many samples, or values of fields, have been read.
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

// Returns the file system at "/", for absolute paths.
const FileSystem& RootFileSystem();

}  // namespace weir

#endif  // WEIR_PIPELINE_IMPORT_IMPORTER_H_
