// Keeps other users from reading the files that weir writes.

#ifndef WEIR_CLI_COMMANDS_PERMISSIONS_H_
#define WEIR_CLI_COMMANDS_PERMISSIONS_H_

#include <string>
#include <vector>

namespace weir {

// Sets the umask, so that files created from now on are private to their owner.
void CreatePrivateFiles();

// Returns those of the data directory and weir's entries in it that grant any
// permission to other users. The result is empty if the directory grants none.
// The directory itself is left out if it is shared, that is, if it holds other
// files too or has the sticky bit.
std::vector<std::string> FindWorldAccessiblePaths(const std::string& data_dir);

// Makes the paths of FindWorldAccessiblePaths() private to their owner. Call
// this before writing to the directory. If the directory is open to its group
// and closed to others, the operator chose that, and the group may read new
// files too.
void ProtectDataDirectory(const std::string& data_dir);

}  // namespace weir

#endif  // WEIR_CLI_COMMANDS_PERMISSIONS_H_
