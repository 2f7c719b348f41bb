#ifndef WEIR_CLI_COMMANDS_COMMANDS_H_
#define WEIR_CLI_COMMANDS_COMMANDS_H_

#include "cli/arguments/arguments.h"

namespace weir {

// Each function runs the command of its name, as docs/commands.md describes,
// and returns the error for main() to print. RunServices() runs `serve`,
// `ingest` and `query-svc`.
Status RunServices(const Arguments& arguments);
Status RunCheck(const Arguments& arguments);
Status RunHealth(const Arguments& arguments);
Status RunHashPassword();
Status RunInit(const Arguments& arguments);
Status RunProduce(const Arguments& arguments);
Status RunTop(const Arguments& arguments);
Status RunQuery(const Arguments& arguments);
Status RunStatus(const Arguments& arguments);
Status RunDeadLetters(const Arguments& arguments);
Status RunDump(const Arguments& arguments);
Status RunCompact(const Arguments& arguments);
Status RunReload(const Arguments& arguments);
Status RunReset(const Arguments& arguments);
Status RunReplay(const Arguments& arguments);
Status RunDelete(const Arguments& arguments);
Status RunVerify(const Arguments& arguments);
Status RunBackup(const Arguments& arguments);
Status RunRestore(const Arguments& arguments);
Status RunImport(const Arguments& arguments);
Status RunExport(const Arguments& arguments);

}  // namespace weir

#endif  // WEIR_CLI_COMMANDS_COMMANDS_H_
