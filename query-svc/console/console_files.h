#ifndef WEIR_QUERY_SVC_CONSOLE_CONSOLE_FILES_H_
#define WEIR_QUERY_SVC_CONSOLE_CONSOLE_FILES_H_

#include <span>
#include <string_view>

namespace weir {

struct ConsoleFile {
  std::string_view name;
  std::string_view content;
};

// Returns the files of the console's web/ folder, which the build compiles into
// the program.
std::span<const ConsoleFile> ConsoleFiles();

}  // namespace weir

#endif  // WEIR_QUERY_SVC_CONSOLE_CONSOLE_FILES_H_
