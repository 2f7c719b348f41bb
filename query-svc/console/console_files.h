#ifndef WEIR_QUERY_SVC_CONSOLE_CONSOLE_FILES_H_
#define WEIR_QUERY_SVC_CONSOLE_CONSOLE_FILES_H_

#include <span>
#include <string_view>

namespace weir {

struct ConsoleFile {
  std::string_view name;
  std::string_view content;
};

// The files of web/, which the build puts into the program.
std::span<const ConsoleFile> ConsoleFiles();

}  // namespace weir

#endif  // WEIR_QUERY_SVC_CONSOLE_CONSOLE_FILES_H_
