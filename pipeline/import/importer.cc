#include "pipeline/import/importer.h"

#include <algorithm>
#include <functional>
#include <memory>
#include <string>
#include <vector>

#include <filesystem>

namespace weir {

const FileSystem& RootFileSystem() {
  static const auto* const kDisk =
      new std::shared_ptr<FileSystem>(OpenDirectory(""));
  return **kDisk;
}

Status WalkDirectories(
    const std::string& top, int depth,
    const std::function<bool(const std::string& dir,
                             const std::vector<std::string>& names)>& visit) {
  std::error_code error;
  if (depth < 0) return OkStatus();
  if (!std::filesystem::is_directory(top, error))
    return error == std::errc::permission_denied
               ? FailedPrecondition("cannot list ", top, ": ", error.message())
               : OkStatus();
  WEIR_ASSIGN_OR_RETURN(std::vector<std::string> names,
                        RootFileSystem().List(top));
  // Archives made on a Mac have a hidden file beside each real one.
  std::erase_if(names, [](const std::string& name) {
    return name.starts_with('.') || name == "lost+found";
  });
  // Numbers in them sort by their size.
  std::ranges::stable_sort(names, {}, &std::string::size);
  if (!visit(top, names)) return OkStatus();
  for (const std::string& name : names)
    WEIR_RETURN_IF_ERROR(
        WalkDirectories(std::filesystem::path(top) / name, depth - 1, visit));
  return OkStatus();
}

}  // namespace weir
