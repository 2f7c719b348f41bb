#include "pipeline/cluster/sync/part_files.h"

#include <algorithm>
#include <utility>

#include "common/base/cat.h"
#include "storage/part/block_meta.h"

namespace weir {
namespace {

// Files, and their names.
constexpr std::pair<std::string_view, std::string_view> kFixed[] = {
    {kMetaFile, "meta"},
    {kPrimaryFile, "primary"},
    {kKeysFile, "timestamps"},
    {kFieldsFile, "fv"}};

// The ends of files, and the starts of their names. The last fits any.
constexpr std::pair<std::string_view, std::string_view> kKinds[] = {
    {".t", "t:"},
    {".tf", "tf:"},
    {".tfm", "tm:"},
    {".tff", "tff:"},
    {"", "other:"}};

}  // namespace

std::vector<SyncItem> ListSyncItems(const Manifest& manifest) {
  std::vector<SyncItem> items;
  ForEachPart(manifest.segments,
              [&](const Segment& segment, Slot slot, const PartInfo& part) {
                items.push_back({part.id, segment.PartPath(slot, part.id),
                                 &segment, slot, &part});
              });
  for (const DeadLetterFile& file : manifest.dead_letter_files)
    items.push_back(
        {.id = file.id, .path = DeadLetterPath(file.id), .letters = &file});
  return items;
}

std::string LogicalName(std::string_view file) {
  for (const auto& [fixed, name] : kFixed) {
    if (file == fixed) return std::string(name);
  }
  const auto& [end, start] = *std::ranges::find_if(
      kKinds, [&](const auto& kind) { return file.ends_with(kind.first); });
  return Cat(start, file.substr(0, file.size() - end.size()));
}

std::optional<std::string> PathOfLogical(const SyncItem& item,
                                         std::string_view name) {
  if (!item.is_directory())
    return name == kWholeFile ? std::optional(item.path) : std::nullopt;
  for (const auto& [file, fixed] : kFixed) {
    if (name == fixed) return Cat(item.path, '/', file);
  }
  for (const auto& [end, start] : kKinds) {
    if (!name.starts_with(start)) continue;
    const std::string_view stem = name.substr(start.size());
    if (!stem.empty() && !stem.starts_with('.') &&
        stem.find_first_of(std::string_view("/\0", 2)) == stem.npos)
      return Cat(item.path, '/', stem, end);
  }
  return std::nullopt;
}

}  // namespace weir
