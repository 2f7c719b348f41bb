#include "pipeline/engine/flush/router.h"

#include <algorithm>
#include <optional>
#include <utility>

#include <bit>
#include "common/base/radix_sort.h"
#include "storage/model/trace_id.h"

namespace weir {
namespace {

// Rows [begin, end) of a batch.
struct Run {
  std::span<const uint32_t> series() const {
    return std::span(batch->series()).subspan(begin, end - begin);
  }

  const PackedBatch* batch;
  uint32_t number;
  uint32_t begin;
  uint32_t end;
};

struct Destination {
  const Group* group = nullptr;
  TimeRange times;
  std::map<ResourceId, std::vector<Run>> runs;
};

// Gives the series of one resource their IDs in a segment.
class IdAssigner {
 public:
  IdAssigner(const SeriesTable& table, const View& view, SegmentRows& out)
      : table_(table), view_(view), out_(out) {}

  // Each number is a hash, and each item an ordinal. Turns the hashes into IDs,
  // and sorts by those.
  Status Assign(std::span<Numbered> series) {
    constexpr size_t kAhead = 16;
    SortByNumber(series);
    first_new_ = out_.new_series.size();
    moved_.clear();
    bool sorted = true;
    for (size_t i = 0; i < series.size(); ++i) {
      __builtin_prefetch(
          &table_.at(series[std::min(i + kAhead, series.size() - 1)].item));
      const SeriesTable::Entry& entry = table_.at(series[i].item);
      if (table_.IsIndexed(entry, out_.segment.id, view_.manifest->commit))
        continue;
      WEIR_ASSIGN_OR_RETURN(const int64_t id, IdOf(entry));
      // The series of properties may leave their index again.
      if (id == entry.hash && out_.segment.times != TimeRange::All())
        out_.indexed.push_back(series[i].item);
      sorted &= id == entry.hash;
      series[i].number = id;
    }
    if (sorted) return OkStatus();
    SortByNumber(series);
    for (const auto& [id, document] : moved_)
      out_.new_series.push_back(document);
    std::ranges::sort(std::span(out_.new_series).subspan(first_new_), {},
                      &SeriesDocument::id);
    return OkStatus();
  }

 private:
  StatusOr<int64_t> IdOf(const SeriesTable::Entry& entry) {
    if (!index_) {
      WEIR_ASSIGN_OR_RETURN(index_,
                            OpenSeriesIndex(view_.layers, out_.segment.group,
                                            out_.segment.times.first));
    }
    for (int64_t id = entry.hash;; id = id % kMaxTime + 1) {
      WEIR_ASSIGN_OR_RETURN(const auto holder,
                            index_->KeyOf(entry.resource, id));
      if (holder == entry.key()) return id;
      if (holder || IsTaken(id)) continue;
      // GCC 12 loses a braced value that is assigned to a conditional.
      const SeriesDocument document = {entry.resource, id, entry.key()};
      if (id == entry.hash) {
        out_.new_series.push_back(document);
      } else {
        moved_[id] = document;
      }
      return id;
    }
  }

  bool IsTaken(int64_t id) const {
    const std::span added = std::span(out_.new_series).subspan(first_new_);
    return moved_.contains(id) ||
           (!added.empty() && id <= added.back().id &&
            std::ranges::binary_search(added, id, {}, &SeriesDocument::id));
  }

  const SeriesTable& table_;
  const View& view_;
  SegmentRows& out_;
  std::optional<SeriesIndex> index_;
  // Of the current resource: where its new series start, and those of them that
  // could not take their hash.
  size_t first_new_ = 0;
  std::map<int64_t, SeriesDocument> moved_;
};

class Router {
 public:
  Router(const SeriesTable& table, const View& view)
      : table_(table), view_(view), cursors_(table.size()) {}

  StatusOr<Routes> RouteAll(const RowsByResource& rows) {
    for (const auto& [id, packed] : rows) {
      // The rankings of a rule that has been dropped since have no resource.
      if (const auto resource = view_.catalog().FindResource(id))
        SplitBySegment(*resource, packed);
    }
    for (auto& [key, destination] : destinations_) {
      WEIR_RETURN_IF_ERROR(RouteSegment(destination));
      destination.runs.clear();
    }
    return std::move(routes_);
  }

 private:
  // First a series' rows in the segment, then where its next row goes.
  struct Cursor {
    uint32_t next = 0;
    uint32_t slot = 0;
  };

  void SplitBySegment(const Resource& resource, const PackedRows& rows) {
    const Group& group = *view_.catalog().FindGroup(resource.group);
    const TimeRange retained = view_.Retained(group.name);
    for (uint32_t number = 0; number < rows.batches().size(); ++number) {
      const PackedBatch& batch = *rows.batches()[number];
      for (uint32_t begin = 0, end = 1; begin < batch.size(); begin = end++) {
        if (!retained.Contains(batch.TimeOf(begin))) {
          routes_.expired_rows += resource.kind != Kind::kRanking;
          continue;
        }
        const TimeRange times =
            view_.manifest->SegmentRange(group, batch.TimeOf(begin));
        if (times.Intersect(batch.TimeSpan()) == batch.TimeSpan())
          end = batch.size();
        while (end < batch.size() && times.Contains(batch.TimeOf(end))) ++end;
        Destination& destination = destinations_[{group.name, times.first}];
        destination.group = &group;
        destination.times = times;
        destination.runs[resource.id].push_back({&batch, number, begin, end});
      }
    }
  }

  Status RouteSegment(const Destination& destination) {
    const Group& group = *destination.group;
    const auto committed = FindSegment(view_.manifest->segments, group.name,
                                       destination.times.first);
    SegmentRows& out = routes_.segments.emplace_back();
    out.segment = {committed ? committed->id : FileId(), group.name,
                   destination.times};
    // A shard of a cluster is not split again.
    const size_t shards =
        view_.progress.shard.cluster_id != 0 ? 1 : group.shards;
    out.slots.resize(kFirstShardSlot +
                     (committed ? committed->shards() : shards));
    out.segment.snapshots.resize(out.slots.size());

    IdAssigner ids(table_, view_, out);
    for (const auto& [id, runs] : destination.runs) {
      const Resource& resource = *view_.catalog().FindResource(id);
      if (resource.kind == Kind::kTrace) {
        RouteSpans(id, runs, out);
        continue;
      }
      std::vector<Numbered> series;
      for (const Run& run : runs) {
        for (const uint32_t ordinal : run.series()) {
          if (cursors_[ordinal].next++ == 0)
            series.push_back(
                {static_cast<uint64_t>(table_.at(ordinal).hash), ordinal});
        }
      }
      WEIR_RETURN_IF_ERROR(ids.Assign(series));
      Place(resource, series, out);
      Scatter(runs, out.slots);
      for (const Numbered& one : series) cursors_[one.item] = {};
    }
    return OkStatus();
  }

  static void RouteSpans(ResourceId resource, const std::vector<Run>& runs,
                         SegmentRows& out) {
    std::vector<Numbered> spans;
    for (const Run& run : runs) {
      for (RowRef ref = {run.number, run.begin};
           const uint32_t hash : run.series()) {
        spans.push_back({hash, std::bit_cast<uint64_t>(ref)});
        ++ref.row;
      }
    }
    SortByNumber(spans);
    for (const auto [hash, ref] : spans) {
      ShardRows& shard =
          out.slots[kFirstShardSlot + hash % out.segment.shards()];
      const int64_t id = TraceSeries(hash);
      if (shard.series.empty() || shard.series.back().id != id ||
          shard.series.back().resource != resource)
        shard.series.push_back({id, resource});
      shard.rows.push_back(std::bit_cast<RowRef>(ref));
      shard.series.back().end = shard.rows.size();
    }
  }

  void Place(const Resource& resource, std::span<const Numbered> series,
             SegmentRows& out) {
    const size_t shards = out.segment.shards();
    for (const auto [id, ordinal] : series) {
      const auto slot = static_cast<uint32_t>(
          resource.index_mode ? kDocumentSlot : kFirstShardSlot + id % shards);
      std::vector<ShardRows::Series>& placed = out.slots[slot].series;
      const uint32_t begin = placed.empty() ? 0 : placed.back().end;
      placed.push_back({static_cast<int64_t>(id), resource.id,
                        begin + cursors_[ordinal].next});
      cursors_[ordinal] = {begin, slot};
    }
  }

  void Scatter(const std::vector<Run>& runs, std::vector<ShardRows>& slots) {
    std::vector<RowRef*> targets;
    for (ShardRows& shard : slots) {
      shard.rows.resize(shard.series.empty() ? 0 : shard.series.back().end);
      targets.push_back(shard.rows.data());
    }
    for (const Run& run : runs) {
      RowRef ref = {run.number, run.begin};
      for (const uint32_t ordinal : run.series()) {
        Cursor& cursor = cursors_[ordinal];
        targets[cursor.slot][cursor.next++] = ref;
        ++ref.row;
      }
    }
  }

  const SeriesTable& table_;
  const View& view_;
  std::map<std::pair<std::string_view, int64_t>, Destination> destinations_;
  // By ordinal. All zero between resources.
  std::vector<Cursor> cursors_;
  Routes routes_;
};

}  // namespace

StatusOr<Routes> Route(const RowsByResource& rows, const SeriesTable& table,
                       const View& view) {
  return Router(table, view).RouteAll(rows);
}

}  // namespace weir
