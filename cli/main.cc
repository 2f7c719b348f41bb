#include <csignal>

#include <openssl/crypto.h>
#include "cli/commands/commands.h"
#include "cli/commands/permissions.h"
#include "cli/output/process.h"
#include "common/base/logging.h"

// jemalloc's settings. Freed pages go back within a second, so that the process
// stays near its memory budget. Huge pages spare it most page faults, and a
// flush a miss of the address cache for each row. With one arena, what one
// thread frees serves another, and its shards keep small allocations from
// contending.
extern "C" const char* const malloc_conf =
    "background_thread:true,max_background_threads:1,dirty_decay_ms:1000,"
    "thp:always,narenas:1,bin_shards:1-1024:4,oversize_threshold:0";

namespace weir {
namespace {

Status Run(const Arguments& arguments) {
  switch (arguments.command) {
    case Command::kCheck:
      return RunCheck(arguments);
    case Command::kHealth:
      return RunHealth(arguments);
    case Command::kHashPassword:
      return RunHashPassword();
    case Command::kInit:
      return RunInit(arguments);
    case Command::kProduce:
      return RunProduce(arguments);
    case Command::kTop:
      return RunTop(arguments);
    case Command::kQuery:
      return RunQuery(arguments);
    case Command::kStatus:
      return RunStatus(arguments);
    case Command::kDeadLetters:
      return RunDeadLetters(arguments);
    case Command::kDump:
      return RunDump(arguments);
    case Command::kCompact:
      return RunCompact(arguments);
    case Command::kReload:
      return RunReload(arguments);
    case Command::kReset:
      return RunReset(arguments);
    case Command::kReplay:
      return RunReplay(arguments);
    case Command::kDelete:
      return RunDelete(arguments);
    case Command::kVerify:
      return RunVerify(arguments);
    case Command::kBackup:
      return RunBackup(arguments);
    case Command::kRestore:
      return RunRestore(arguments);
    case Command::kImport:
      return RunImport(arguments);
    case Command::kExport:
      return RunExport(arguments);
    default:
      return RunServices(arguments);
  }
}

}  // namespace
}  // namespace weir

int main(int argc, char** argv) {
  // A Kafka client that cannot reach its brokers is destroyed in the
  // background, and may still use OpenSSL while the process exits.
  OPENSSL_init_crypto(OPENSSL_INIT_NO_ATEXIT, nullptr);
  const auto parsed = weir::ParseArguments(argc, argv, WEIR_VERSION);
  if (const int* exit_status = std::get_if<int>(&parsed)) return *exit_status;
  // A file that may grow no more is an error like a full disk.
  std::signal(SIGXFSZ, SIG_IGN);
  weir::CreatePrivateFiles();
  const weir::Status status = weir::Run(std::get<weir::Arguments>(parsed));
  if (status.ok()) return 0;
  if (weir::CurrentLogFormat() == weir::LogFormat::kJson) {
    weir::LogLine(weir::Severity::kError, weir::Cat(status.message()));
  } else {
    weir::PrintNotice(weir::Cat("weir: ", status.message()));
  }
  return 1;
}
