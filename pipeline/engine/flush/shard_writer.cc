#include "pipeline/engine/flush/shard_writer.h"

#include <algorithm>
#include <bit>

#include "common/base/radix_sort.h"
#include "storage/part/block_meta.h"

namespace weir {
namespace {

// Sorts one series' rows with their times, and returns how many to write.
size_t Sort(const Resource& resource, const PackedRows& source,
            std::span<RowRef> rows, std::span<int64_t> times) {
  Buffer<Numbered> order(rows.size());
  for (size_t i = 0; i < rows.size(); ++i)
    order[i] = {resource.index_mode ? 0 : Unsigned(times[i]),
                std::bit_cast<uint64_t>(rows[i])};
  SortByNumber(order);
  size_t kept = 0;
  for (size_t begin = 0, end = 1; begin < order.size(); begin = end++) {
    while (end < order.size() && order[end].number == order[begin].number)
      ++end;
    std::span point = std::span(order).subspan(begin, end - begin);
    if (point.size() > 1) {
      std::ranges::sort(point, {}, [&](const Numbered& entry) {
        const auto row = std::bit_cast<RowRef>(entry.item);
        return source.batches()[row.batch]->Precedence(row.row);
      });
    }
    for (const Numbered& entry :
         resource.kind == Kind::kRanking ? point.last(1) : point) {
      const auto row = rows[kept] = std::bit_cast<RowRef>(entry.item);
      times[kept++] = resource.index_mode
                          ? source.batches()[row.batch]->TimeOf(row.row)
                          : static_cast<int64_t>(entry.number) ^ INT64_MIN;
    }
  }
  return kept;
}

// Writes the series of one resource.
class SlabWriter {
 public:
  SlabWriter(const Resource& resource, const PackedRows& source,
             size_t slab_bytes, RowWriter& part)
      : resource_(resource), source_(source), part_(part) {
    // The key columns and references count for about ten more.
    size_t words = 10;
    for (const ColumnSpec& column : resource.columns)
      words += column.role == Role::kEntity ? 0 : 1 + HoldsBytes(column.type);
    // More than a block would have left the cache before it is encoded.
    slab_rows_ = std::clamp<size_t>(slab_bytes / (words * sizeof(int64_t)), 1,
                                    kMaxBlockRows);
  }

  // The rows of the first series start at `begin`.
  void Write(std::span<const ShardRows::Series> series, std::span<RowRef> rows,
             size_t begin) {
    while (!series.empty()) {
      size_t count = 1;
      while (count < series.size() && series[count].end - begin <= slab_rows_)
        ++count;
      const std::span some = rows.subspan(begin, series[count - 1].end - begin);
      if (!in_order_ || !WriteIfInOrder(series.first(count), some, begin))
        SortAndWrite(series.first(count), some, begin);
      begin = series[count - 1].end;
      series = series.subspan(count);
    }
  }

 private:
  // Fetches each row just once.
  bool WriteIfInOrder(std::span<const ShardRows::Series> series,
                      std::span<const RowRef> rows, size_t first) {
    if (rows.size() > slab_rows_ || resource_.index_mode) return false;
    source_.GatherRows(rows, slab_);
    slab_.series.resize(rows.size());
    for (size_t begin = 0; const ShardRows::Series& one : series) {
      const size_t count = one.end - first - begin;
      if (!RisesStrictly(std::span(slab_.times).subspan(begin, count)))
        return false;
      std::fill_n(&slab_.series[begin], count, one.id);
      begin += count;
    }
    part_.Append(slab_);
    return true;
  }

  // Takes the series of one slab, or a longer one.
  void SortAndWrite(std::span<const ShardRows::Series> series,
                    std::span<RowRef> rows, size_t first) {
    source_.GatherTimes(rows, times_);
    in_order_ = true;
    for (size_t begin = 0; const ShardRows::Series& one : series) {
      const size_t end = one.end - first;
      std::span times = std::span(times_).subspan(begin, end - begin);
      if (resource_.index_mode || !RisesStrictly(times)) {
        in_order_ = false;
        times = times.first(
            Sort(resource_, source_, rows.subspan(begin, times.size()), times));
      }
      for (size_t done = 0, count = 0; done < times.size(); done += count) {
        if (refs_.size() == slab_rows_) EndSlab();
        count = std::min(times.size() - done, slab_rows_ - refs_.size());
        const size_t size = refs_.size() + count;
        refs_.resize(size);
        slab_.series.resize(size);
        std::copy_n(&rows[begin + done], count, &refs_[size - count]);

        std::fill_n(&slab_.series[size - count], count, one.id);
      }
      begin = end;
    }
    EndSlab();
  }

  void EndSlab() {
    source_.GatherRows(refs_, slab_);
    part_.Append(slab_);
    refs_.clear();
  }

  const Resource& resource_;
  const PackedRows& source_;
  RowWriter& part_;
  size_t slab_rows_;
  // Whether the last slab needed no sorting.
  bool in_order_ = true;
  Buffer<int64_t> times_;
  Buffer<RowRef> refs_;
  RowBatch slab_;
};

}  // namespace

void WriteShard(const RowsByResource& rows, ShardRows& shard,
                const Catalog& catalog, size_t slab_bytes, RowWriter& part) {
  size_t begin = 0;
  for (auto first = shard.series.begin(); first != shard.series.end();) {
    const auto last = std::ranges::upper_bound(
        shard.series, first->resource, {}, &ShardRows::Series::resource);
    SlabWriter(*catalog.FindResource(first->resource), rows.at(first->resource),
               slab_bytes, part)
        .Write({first, last}, shard.rows, begin);
    begin = (last - 1)->end;
    first = last;
  }
}

}  // namespace weir
