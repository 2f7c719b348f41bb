#include "pipeline/import/shard_finder.h"

#include <algorithm>
#include <cstddef>
#include <map>
#include <set>
#include <string>
#include <vector>

#include <filesystem>
#include "common/base/text.h"
#include "formats/tsm/tsm_file.h"
#include "pipeline/import/importer.h"

namespace weir {
namespace {

namespace fs = std::filesystem;

// From the top of InfluxDB 2's files: engine/data/BUCKET/POLICY/ID.
constexpr int kMaxDepth = 5;

bool IsShardDir(const fs::path& dir) {
  return ParseUint(dir.filename().string()).has_value();
}

// The directory at or above `path` that has the logs of the shards beside it as
// "wal". Empty if there is none.
fs::path DataDirOf(const fs::path& path) {
  std::error_code error;
  fs::path dir = path;
  for (int level = 0; level <= 3 && dir.has_relative_path();
       ++level, dir = dir.parent_path()) {
    if (dir.filename() == "data" &&
        fs::is_directory(dir.parent_path() / "wal", error))
      return dir;
  }
  return {};
}

bool StartsAsTsm(const std::string& path) {
  std::string head;
  return RootFileSystem().ReadAt(path, 0, kTsmHeader.size(), head).ok() &&
         head == kTsmHeader;
}

// Where the files of a shard lie, if `dir` has its log.
fs::path ShardOf(const fs::path& dir) {
  const fs::path top = dir.parent_path().parent_path().parent_path();
  return top.filename() == "wal"
             ? top.parent_path() / "data" / dir.lexically_relative(top)
             : dir;
}

}  // namespace

StatusOr<std::vector<FoundShard>> FindShards(const std::string& typed,
                                             std::vector<std::string>& notes) {
  std::error_code error;
  const fs::path real = fs::canonical(typed, error);
  const std::string path = DataDirOf(typed).empty() && !DataDirOf(real).empty()
                               ? real.string()
                               : typed;
  if (!fs::is_directory(path, error)) {
    if (!path.ends_with(".wal") && !path.ends_with(".tsm") &&
        !path.ends_with(".gz") && !StartsAsTsm(path))
      return InvalidArgument(path,
                             " is no .tsm or .wal file of InfluxDB; line "
                             "protocol goes to a source, with `weir produce`");
    FoundShard one = {path};
    (path.ends_with(".wal") ? one.files.wal_segments : one.files.files)
        .push_back(path);
    return std::vector{one};
  }
  std::vector<FoundShard> shards;
  std::map<fs::path, size_t> places;
  std::set<std::string> remarks;
  fs::path top = path;
  const auto visit = [&](const fs::path& dir,
                         const std::vector<std::string>& names) {
    if (dir != top && dir.filename() == "_internal") {
      remarks.insert(
          "the database _internal, with InfluxDB's own statistics, is left "
          "out");
      return false;
    }
    for (const std::string& name : names) {
      const bool logged = name.ends_with(".wal");
      if (name.ends_with(".tsm.bad"))
        remarks.insert(
            Cat((dir / name).string(),
                " is left out, since InfluxDB has set it aside as damaged"));
      if (const fs::path owner = fs::path(name).replace_extension(".tsm");
          name.ends_with(".tombstone") &&
          std::ranges::count(names, owner.string()) == 0)
        remarks.insert(Cat((dir / owner).string(),
                           " is missing, though its tombstones are there"));
      if (!logged && !name.ends_with(".tsm")) continue;
      const fs::path home = ShardOf(dir);
      const auto [place, added] = places.try_emplace(home, shards.size());
      const fs::path policy = home.parent_path();
      if (added)
        shards.push_back(
            {home, IsShardDir(home)
                       ? policy.parent_path().filename() / policy.filename()
                       : ""});
      TsmShard& files = shards[place->second].files;
      (logged ? files.wal_segments : files.files).push_back(dir / name);
    }
    // What lies in a shard are its index, and files of a compaction or a
    // backup.
    return !IsShardDir(dir) || !places.contains(ShardOf(dir));
  };
  WEIR_RETURN_IF_ERROR(WalkDirectories(top, kMaxDepth, visit));
  const fs::path data = DataDirOf(path);
  if (!data.empty()) {
    top = (data.parent_path() / "wal" /
           fs::path(path).lexically_relative(data) / "")
              .lexically_normal()
              .parent_path();
    WEIR_RETURN_IF_ERROR(WalkDirectories(top, kMaxDepth, visit));
    if (!fs::exists(top, error))
      remarks.insert(Cat("there is no ", top.string(),
                         "; if the log lies elsewhere, import that next for "
                         "the newest points"));
  }
  if (shards.empty())
    return NotFound(path, " holds no .tsm or .wal file of InfluxDB",
                    remarks.empty()
                        ? "; Prometheus's blocks need `weir import prometheus`"
                        : "; " + *remarks.begin());
  if (data.empty() && std::ranges::all_of(shards, [](const FoundShard& shard) {
        return !shard.policy.empty() && shard.files.wal_segments.empty() &&
               DataDirOf(shard.path).empty();
      }))
    remarks.insert(
        "there is no directory wal beside InfluxDB's directory data; if its "
        "`wal-dir` lies elsewhere, import that next for the newest points");
  notes.insert(notes.end(), remarks.begin(), remarks.end());
  return shards;
}

Status CheckNoSharedMeasurements(const std::vector<FoundShard>& shards) {
  if (std::ranges::count(shards, shards[0].policy, &FoundShard::policy) ==
      std::ssize(shards))
    return OkStatus();
  std::map<std::string, const FoundShard*> owners;
  for (const FoundShard& shard : shards) {
    std::set<std::string> measurements;
    WEIR_RETURN_IF_ERROR(
        ListMeasurements(RootFileSystem(), shard.files, measurements));
    for (const std::string& measurement : measurements) {
      const FoundShard& owner =
          *owners.try_emplace(measurement, &shard).first->second;
      if (owner.policy != shard.policy)
        return FailedPrecondition(
            "both ", Quote(owner.policy), " and ", Quote(shard.policy),
            " have a measurement ", Quote(measurement),
            ", and their points would mix; import each into a group of its "
            "own, starting with ",
            ShellWord(fs::path(owner.path).parent_path().string()));
    }
  }
  return OkStatus();
}

}  // namespace weir
