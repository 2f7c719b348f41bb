#include "formats/tsm/shard_reader.h"

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <map>
#include <memory>
#include <optional>
#include <set>
#include <span>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "absl/container/flat_hash_map.h"
#include "formats/tsm/field_cursor.h"
#include "formats/tsm/tsm_key.h"
#include "formats/tsm/tsm_wal.h"

namespace weir {
namespace {

class ShardReader {
 public:
  ShardReader(const FileSystem& fs, const ShardOptions& options,
              PointSink& sink)
      : fs_(fs), options_(options), sink_(sink) {}

  Status Run(const TsmShard& shard) {
    for (const std::string& path : shard.files) {
      StatusOr<std::unique_ptr<TsmFile>> file = TsmFile::Open(fs_, path);
      WEIR_RETURN_IF_ERROR(HandleDamage(
          file.ok() ? (*file)->NextKey() : file.status(), options_.handle));
      if (file.ok()) files_.push_back(*std::move(file));
    }
    for (const std::string& path : shard.wal_segments)
      WEIR_RETURN_IF_ERROR(FindDeletes(path));
    for (const std::string& path : shard.wal_segments)
      WEIR_RETURN_IF_ERROR(ReadWrites(path));
    return Merge();
  }

 private:
  // A delete in the log covers the writes before it there. The files have
  // tombstones of their own.
  Status FindDeletes(const std::string& path) {
    const auto erase = [this](std::string_view key, TimeRange times) {
      deletes_[ToAbsl(key)].emplace_back(deletes_ahead_++, times);
    };
    const StatusOr<std::optional<uint64_t>> torn =
        ReadWalSegment(fs_, path, {.erase = erase});
    if (torn.ok() && *torn)
      sink_.OnNote(Cat(fs_.Describe(path),
                       " ends in an unfinished write at offset ", **torn,
                       ", which InfluxDB would drop too"));
    return HandleDamage(torn.status(), options_.handle);
  }

  Status ReadWrites(const std::string& path) {
    Status merged;
    const auto write = [&](std::string_view key,
                           std::span<const TsmPoint> points) {
      Hold(key, points);
      return merged = logged_bytes_ < options_.wal_bytes ? OkStatus() : Merge();
    };
    const auto erase = [this](std::string_view, TimeRange) {
      ++deletes_passed_;
    };
    const Status read = ReadWalSegment(fs_, path, {write, erase}).status();
    // The first pass has told of damage to the segment.
    return absl::IsDataLoss(read) ? merged : read;
  }

  void Hold(std::string_view key, std::span<const TsmPoint> points) {
    constexpr size_t kKeyOverheadBytes = 128;
    auto held = logged_.find(key);
    if (held == logged_.end()) {
      held = logged_.try_emplace(std::string(key)).first;
      logged_bytes_ += key.size() + kKeyOverheadBytes;
    }
    const auto deletes = deletes_.find(ToAbsl(key));
    for (TsmPoint point : points) {
      if (deletes != deletes_.end() &&
          std::ranges::any_of(deletes->second, [&](const auto& later) {
            return later.first >= deletes_passed_ &&
                   later.second.Contains(point.time);
          }))
        continue;
      point.value.bytes = logged_strings_.Copy(point.value.bytes);
      held->second.push_back(point);
      // A vector may have room for twice its size.
      logged_bytes_ += 2 * sizeof(point) + point.value.bytes.size();
    }
  }

  // Null at the end.
  const std::string* LeastKey() const {
    const std::string* least =
        logged_.empty() ? nullptr : &logged_.begin()->first;
    for (const auto& file : files_) {
      if (!file->done() && (least == nullptr || file->key() < *least))
        least = &file->key();
    }
    return least;
  }

  // Uses up the files and what is held of the log. The keys of a series follow
  // each other, as they start alike.
  Status Merge() {
    std::string key;
    for (const std::string* least = nullptr; (least = LeastKey()) != nullptr;) {
      const TsmKey parts = *SplitTsmKey(key = *least);
      const bool repeats =
          std::ranges::count(fields_, parts.field, &FieldCursor::name) > 0;
      if (parts.series != series_ || repeats)
        WEIR_RETURN_IF_ERROR(JoinFields());
      series_ = parts.series;
      FieldCursor& field = fields_.emplace_back(parts.field);
      for (const auto& file : files_) {
        while (!file->done() && file->key() == key) {
          field.AddFile(*file, options_.times);
          WEIR_RETURN_IF_ERROR(HandleDamage(file->NextKey(), options_.handle));
        }
      }
      if (!logged_.empty() && logged_.begin()->first == key)
        field.AddWalPoints(
            std::move(logged_.extract(logged_.begin()).mapped()));
    }
    WEIR_RETURN_IF_ERROR(JoinFields());
    logged_strings_.Clear();
    logged_bytes_ = 0;
    return sink_.OnRewind();
  }

  double ShareDone() const {
    double passed = 1;
    double all = 1;
    for (const auto& file : files_) {
      passed += static_cast<double>(file->passed_bytes());
      all += static_cast<double>(file->size());
    }
    return std::min(passed / all, 1.0);
  }

  Status JoinFields() {
    if (fields_.empty()) return OkStatus();
    WEIR_CHECK(ParseTsmSeries(series_, measurement_, tags_));
    tag_refs_.clear();
    for (const Label& tag : tags_) tag_refs_.push_back({tag.name, tag.value});
    WEIR_RETURN_IF_ERROR(sink_.OnSeries(measurement_, tag_refs_, ShareDone()));
    std::vector<FieldCursor*> due;
    for (FieldCursor& field : fields_) due.push_back(&field);
    std::vector<NamedValue> row;
    while (true) {
      for (FieldCursor* field : due)
        WEIR_RETURN_IF_ERROR(field->Advance(options_.handle));
      due.clear();
      for (FieldCursor& field : fields_) {
        if (field.head() == nullptr) continue;
        if (!due.empty() && field.head()->time < due[0]->head()->time)
          due.clear();
        if (due.empty() || field.head()->time == due[0]->head()->time)
          due.push_back(&field);
      }
      if (due.empty()) break;
      if (!options_.times.Contains(due[0]->head()->time)) continue;
      row.clear();
      for (const FieldCursor* field : due)
        row.push_back({field->name(), field->head()->value});
      WEIR_RETURN_IF_ERROR(sink_.OnRow(due[0]->head()->time, row));
    }
    fields_.clear();
    return OkStatus();
  }

  const FileSystem& fs_;
  const ShardOptions& options_;
  PointSink& sink_;
  std::vector<std::unique_ptr<TsmFile>> files_;

  // By key: the log's deletes, each with the count of those before it.
  absl::flat_hash_map<std::string, std::vector<std::pair<uint64_t, TimeRange>>>
      deletes_;
  uint64_t deletes_ahead_ = 0;
  uint64_t deletes_passed_ = 0;
  std::map<std::string, std::vector<TsmPoint>, std::less<>> logged_;
  Arena logged_strings_;
  size_t logged_bytes_ = 0;

  // Of the current series.
  std::string series_;
  std::vector<FieldCursor> fields_;
  std::string measurement_;
  Labels tags_;
  std::vector<LabelRef> tag_refs_;
};

}  // namespace

Status ReadShard(const FileSystem& fs, const TsmShard& shard,
                 const ShardOptions& options, PointSink& sink) {
  return ShardReader(fs, options, sink).Run(shard);
}

Status ListMeasurements(const FileSystem& fs, const TsmShard& shard,
                        std::set<std::string>& measurements) {
  std::string measurement;
  Labels tags;
  const auto add = [&](std::string_view key, std::span<const TsmPoint> = {}) {
    ParseTsmSeries(SplitTsmKey(key)->series, measurement, tags);
    measurements.insert(measurement);
    return OkStatus();
  };
  const DamageHandler ignore = [](const Status&) { return OkStatus(); };
  for (const std::string& path : shard.files) {
    const StatusOr<std::unique_ptr<TsmFile>> file = TsmFile::Open(fs, path);
    Status status = file.status();
    while (status.ok() && (status = (*file)->NextKey()).ok() &&
           !(*file)->done())
      status = add((*file)->key());
    WEIR_RETURN_IF_ERROR(HandleDamage(status, ignore));
  }
  for (const std::string& path : shard.wal_segments)
    WEIR_RETURN_IF_ERROR(
        HandleDamage(ReadWalSegment(fs, path, {add}).status(), ignore));
  return OkStatus();
}

}  // namespace weir
