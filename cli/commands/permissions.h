// Keeps other users from reading the files that weir writes.

#ifndef WEIR_CLI_COMMANDS_PERMISSIONS_H_
#define WEIR_CLI_COMMANDS_PERMISSIONS_H_

#include <string>
#include <vector>

namespace weir {

// Sets the umask, so that files created from now on are private to their owner.
void CreatePrivateFiles();

// Returns the data directory, or weir's entries in it, if all users can access
// them. A directory that also holds other files is not itself returned.
std::vector<std::string> FindOpenPaths(const std::string& data_dir);

// Makes the paths of FindOpenPaths() private to their owner. Call this before
// writing to the directory. If the directory is open to its group and closed to
// others, the operator chose that, and the group may read new files too.
void ProtectDataDirectory(const std::string& data_dir);

}  // namespace weir

#endif  // WEIR_CLI_COMMANDS_PERMISSIONS_H_
