#include "pipeline/engine/admission.h"

#include <algorithm>
#include <numeric>

#include "common/base/text.h"
#include "storage/model/json_text.h"

namespace weir {

namespace {

enum Outcome : uint8_t { kAdmitted, kTooManySegments, kTooManySeries };

uint64_t CountSeries(const std::shared_ptr<const Segment>& segment) {
  if (segment == nullptr) return 0;
  uint64_t count = 0;
  for (const PartInfo& file : segment->snapshots[kIndexSlot].parts)
    count += file.rows - file.ranking_series;
  return count;
}

// Returns a dead letter's payload. The record's own bytes are gone by now.
std::string DescribeRow(const Resource& resource, std::string_view key,
                        int64_t time) {
  std::string text = resource.name;
  ForEachSeriesTag(key, [&](ColumnId column, ValueRef value) {
    text += Cat(',', resource.columns[column].name, '=');
    if (IsNested(value.type)) {
      text += JsonText(value);
    } else if (HoldsBytes(value.type)) {
      text += value.bytes;
    } else {
      text += value.type == Type::kFloat ? Cat(value.as_float())
                                         : Cat(value.number);
    }
  });
  return Cat(text, ' ', FormatTime(time));
}

}  // namespace

void Admission::Update(const Manifest& manifest) {
  const MutexLock lock(mutex_);
  manifest_ = manifest;
  for (auto& entry : opened_) {
    std::erase_if(entry.second, [&](int64_t start) WEIR_REQUIRES(mutex_) {
      return FindSegment(manifest_.segments, entry.first, start) != nullptr;
    });
  }
}

Status Admission::Check(const Catalog& catalog, int64_t now, Chunk& chunk) {
  const MutexLock lock(mutex_);
  for (RowBatch& batch : chunk.batches) {
    const std::shared_ptr<const Resource> resource =
        catalog.FindResource(batch.resource);
    Buffer<uint8_t> outcomes(batch.size(), kAdmitted);
    WEIR_RETURN_IF_ERROR(CheckBatch(*catalog.FindGroup(resource->group), now,
                                    chunk, batch, outcomes));
    if (std::reduce(outcomes.begin(), outcomes.end(), uint8_t{0},
                    std::bit_or()) == kAdmitted)
      continue;
    const std::string reasons[] = {
        "",
        Cat("its time needs one more segment, and group ",
            Quote(resource->group), " has the limit of ", limits_.segments,
            " in `limits.segments`"),
        Cat("its series is new, and its segment has the limit of ",
            limits_.series, " in `limits.series`")};
    for (size_t row = 0; row < batch.size(); ++row) {
      if (outcomes[row] == kAdmitted) continue;
      chunk.dead_letters.push_back(
          {batch.SourcePartitionAt(row), batch.OffsetAt(row),
           PlaceOf(batch.places[row]), reasons[outcomes[row]],
           DescribeRow(
               *resource,
               resource->kind == Kind::kTrace || IsMarker(batch.places[row])
                   ? ""
                   : chunk.series->KeyOf(batch.series[row]),
               batch.times[row])});
      Advance& advance = chunk.advance[batch.SourcePartitionAt(row)];
      advance.rows -= IsCounted(batch.places[row]);
      ++advance.rejected;
    }
    batch.Remove(outcomes);
  }
  std::erase_if(chunk.batches,
                [](const RowBatch& batch) { return batch.size() == 0; });
  return OkStatus();
}

Status Admission::CheckBatch(const Group& group, int64_t now, Chunk& chunk,
                             const RowBatch& batch, Buffer<uint8_t>& outcomes) {
  const SeriesTable& table = *chunk.series;
  const int64_t retained = manifest_.RetainedFrom(group, now);
  const TimeRange span = batch.TimeSpan();
  // By the start of each segment that may fill up: its rows.
  std::map<int64_t, std::vector<uint32_t>> near_limit;
  for (uint32_t begin = 0, end = 1; begin < batch.size(); begin = end++) {
    if (batch.times[begin] < retained) {
      chunk.advance[batch.SourcePartitionAt(begin)].expired +=
          IsCounted(batch.places[begin]);
      continue;
    }
    const TimeRange times = manifest_.SegmentRange(group, batch.times[begin]);
    if (times.Intersect(span) == span) end = batch.size();
    while (end < batch.size() && times.Contains(batch.times[end])) ++end;
    const std::shared_ptr<const Segment> segment =
        FindSegment(manifest_.segments, group.name, times.first);
    if (segment == nullptr && !MayOpen(group, times.first)) {
      std::fill(outcomes.begin() + begin, outcomes.begin() + end,
                kTooManySegments);
    } else if (group.kind != Kind::kTrace &&
               CountSeries(segment) + table.size() > limits_.series) {
      for (uint32_t row = begin; row < end; ++row) {
        // Without its marker, a record would not replace its key's rows.
        if (!IsMarker(batch.places[row]) &&
            (segment == nullptr ||
             table.at(batch.series[row]).indexed_in != segment->id))
          near_limit[times.first].push_back(row);
      }
    }
  }
  for (const auto& [start, rows] : near_limit)
    WEIR_RETURN_IF_ERROR(
        CheckSeries({group.name, start}, table, batch, rows, outcomes));
  return OkStatus();
}

bool Admission::MayOpen(const Group& group, int64_t start) {
  std::set<int64_t>& opened = opened_[group.name];
  if (SegmentsOf(manifest_.segments, group.name).size() + opened.size() <
      limits_.segments)
    opened.insert(start);
  return opened.contains(start);
}

Status Admission::CheckSeries(const SegmentKey& segment,
                              const SeriesTable& table, const RowBatch& batch,
                              const std::vector<uint32_t>& rows,
                              Buffer<uint8_t>& outcomes) {
  const View view = committed_();
  WEIR_ASSIGN_OR_RETURN(
      SeriesIndex index,
      OpenSeriesIndex(view.layers, segment.first, segment.second));
  // In ascending order, which reads each block of the index once.
  const auto remove_indexed = [&](std::set<SeriesKey>& series) -> Status {
    for (auto it = series.begin(); it != series.end();) {
      WEIR_ASSIGN_OR_RETURN(const auto key, index.KeyOf(it->first, it->second));
      it = key ? series.erase(it) : std::next(it);
    }
    return OkStatus();
  };
  NewSeries& added = new_series_[segment];
  if (added.commit != view.manifest->commit) {
    added.commit = view.manifest->commit;
    WEIR_RETURN_IF_ERROR(remove_indexed(added.series));
  }

  const auto key_of = [&](uint32_t row) {
    return SeriesKey(batch.resource, table.at(batch.series[row]).hash);
  };
  std::set<SeriesKey> unknown;
  for (const uint32_t row : rows) unknown.insert(key_of(row));
  WEIR_RETURN_IF_ERROR(remove_indexed(unknown));
  const uint64_t indexed = CountSeries(
      FindSegment(view.manifest->segments, segment.first, segment.second));
  for (const uint32_t row : rows) {
    if (!unknown.contains(key_of(row))) continue;
    if (indexed + added.series.size() < limits_.series)
      added.series.insert(key_of(row));
    if (!added.series.contains(key_of(row))) outcomes[row] = kTooManySeries;
  }
  return OkStatus();
}

}  // namespace weir
