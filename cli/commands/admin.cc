#include "cli/commands/admin.h"

#include <pwd.h>
#include <sys/stat.h>
#include <unistd.h>

#include <cerrno>
#include <filesystem>

#include "cli/arguments/arguments.h"
#include "cli/commands/setup.h"
#include "cli/output/process.h"
#include "common/base/text.h"
#include "pipeline/engine/commit/recovery.h"
#include "pipeline/runtime/admin_service.h"
#include "storage/manifest/root_file.h"

namespace weir {

StatusOr<v1::AdminReply> Administer(const Config& config,
                                    v1::AdminRequest request,
                                    const StopFlag& stop) {
  const std::shared_ptr<FileSystem> fs = OpenDirectory(config.data_dir);
  request.set_config_digest(config.digest);
  // If the root file is damaged, the ingester is needed all the more.
  const StatusOr<Manifest> root =
      DecodeRootAlone(fs->Read(kRootFile).value_or(""), kRootFile);
  if (root.ok()) request.set_store_id(root->store_id);

  v1::AdminReply reply;
  if (config.cluster && !IsIngesterRunning(config))
    return FailedPrecondition(
        "in a cluster this goes through the node's ingester, and none runs on ",
        config.data_dir, "; start `weir serve` or `weir ingest`");
  if (const Status owner = CheckOwner(config);
      !owner.ok() && !IsIngesterRunning(config))
    return owner;
  const StatusOr<std::unique_ptr<Node>> node = LockNode(config, false);
  if (absl::IsAlreadyExists(node.status())) {
    const Status status =
        DialIngester(config)->Administer(request, stop, PrintNotice, reply);
    if (request.has_reload() &&
        (absl::IsUnavailable(status) || absl::IsUnauthenticated(status)))
      return Status(status.code(),
                    Cat(status.message(), "; ", NeedsRestartError().message()));
    WEIR_RETURN_IF_ERROR(status);
    return reply;
  }
  WEIR_RETURN_IF_ERROR(node.status());
  WEIR_RETURN_IF_ERROR((*node)->Open());
  WEIR_RETURN_IF_ERROR(
      AdminService(**node).Run(request, stop, TellProgress, reply));
  return reply;
}

Status CheckOwner(const Config& config) {
  struct stat about;
  if (::geteuid() != 0 ||
      (::stat(Cat(config.data_dir, '/', kRootFile).c_str(), &about) != 0 &&
       ::stat(config.data_dir.c_str(), &about) != 0) ||
      about.st_uid == 0)
    return OkStatus();
  const passwd* const user = ::getpwuid(about.st_uid);
  const std::string name =
      user != nullptr ? user->pw_name : Cat("'#", about.st_uid, "'");
  return FailedPrecondition(
      config.data_dir, " belongs to the user ", name,
      ", who could not change root's files; run this with `sudo -u ", name,
      "`");
}

bool IsIngesterRunning(const Config& config) {
  // Opening the lock would make it.
  if (::access(Cat(config.data_dir, '/', kLockFile).c_str(), F_OK) != 0 &&
      errno == ENOENT)
    return false;
  const StatusOr<std::unique_ptr<FileLock>> lock =
      OpenDirectory(config.data_dir)->OpenLock(kLockFile);
  return lock.ok() && !(*lock)->TryLockExclusive();
}

void TellProgress(const ProgressNote& note) { PrintNotice(note.text); }

void TellNotes(const v1::AdminReply& reply) {
  for (const std::string& note : reply.notes()) PrintNotice(Printable(note));
}

StatusOr<std::unique_ptr<Preview>> Preview::Open(const Config& config,
                                                 const ViewNeeds& needs) {
  const std::shared_ptr<FileSystem> fs = OpenDirectory(config.data_dir);
  StatusOr<View> view = StoreReader(fs, DialIngester(config).get()).Open(needs);
  if (absl::IsUnavailable(view.status()))
    view = View::Of(fs, std::make_shared<const Manifest>(), NowNanos());
  WEIR_RETURN_IF_ERROR(view.status());
  WEIR_ASSIGN_OR_RETURN(Catalog catalog,
                        Declare(view->catalog(), config.declarations));
  return std::make_unique<Preview>(
      Preview{&config.sources, OpenLog(config), *std::move(view),
              std::make_unique<LiveCatalog>(
                  std::make_shared<const Catalog>(std::move(catalog)))});
}

v1::Position ToPosition(std::string_view text) {
  v1::Position position;
  const std::string word = Lowercase(Trim(text));
  if (word == "earliest") {
    position.set_earliest(true);
  } else if (word == "latest") {
    position.set_latest(true);
  } else if (const std::optional<Offset> offset = ParseInt(word)) {
    position.set_offset(*offset);
  } else {
    position.set_time(*ParseMoment(text, NowNanos()));
  }
  return position;
}

StatusOr<TimeRange> ToTimes(std::string_view from, std::string_view to) {
  const int64_t now = NowNanos();
  const std::optional<int64_t> end = ParseMoment(to, now);
  const TimeRange times = {ParseMoment(from, now).value_or(kMinTime),
                           end ? ClampTime(Int128{*end} - 1) : kMaxTime};
  if (times.empty()) return InvalidArgument("--to must lie after --from");
  return times;
}

Status CheckOutside(std::string_view what, const std::string& dir,
                    const Config& config) {
  const auto resolved = [](const std::string& path) -> std::string {
    std::error_code error;
    return std::filesystem::weakly_canonical(
               std::filesystem::absolute(path, error), error) /
           "";
  };
  return resolved(dir).starts_with(resolved(config.data_dir))
             ? InvalidArgument(what, " cannot lie in the data directory ",
                               config.data_dir)
             : OkStatus();
}

}  // namespace weir
