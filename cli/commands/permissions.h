// Keeps the files that weir writes from other users.

#ifndef WEIR_CLI_COMMANDS_PERMISSIONS_H_
#define WEIR_CLI_COMMANDS_PERMISSIONS_H_

#include <string>
#include <vector>

namespace weir {

// From now on, the process creates files that only their owner can use.
void CreatePrivateFiles();

// The data directory, or weir's entries in it, if every user can get at them. A
// directory that also holds other things is not listed itself.
std::vector<std::string> FindOpenPaths(const std::string& data_dir);

// For a process that is about to write there. It closes FindOpenPaths() to all
// but their owner. If the directory is open to its group and closed to others,
// that is the operator's choice, and the group can read new files too.
void ProtectDataDirectory(const std::string& data_dir);

}  // namespace weir

#endif  // WEIR_CLI_COMMANDS_PERMISSIONS_H_
