#include "storage/part/ordered_index.h"

#include <algorithm>
#include <bit>
#include <cstddef>
#include <cstdint>
#include <memory>
#include <optional>
#include <span>
#include <utility>
#include <vector>

#include "common/base/radix_sort.h"
#include "storage/catalog/catalog.h"
#include "storage/part/part_writer.h"

namespace weir {
namespace {

Catalog CatalogWith(Resource resource) {
  Catalog catalog;
  const ResourceId id = resource.id;
  catalog.resources[id] = std::make_shared<const Resource>(std::move(resource));
  return catalog;
}

class OrderedIndexer final : public BlockIndexer {
 public:
  OrderedIndexer(const Resource& resource, OrderedIndex index, IndexOutput& out)
      : index_(std::move(index)),
        by_time_(resource.columns[index_.key].name == resource.span_tags.time),
        out_(out),
        catalog_(CatalogWith(EntrySchema(resource, index_))) {}

  Status Add(const RowBatch& rows, size_t begin, size_t end,
             uint32_t block) override {
    const Column* const keys = rows.Find(index_.key);
    RowBatch entries = {.resource = rows.resource};
    for (const ColumnId id : index_.tags) {
      if (const Column* tag = rows.Find(id))
        entries.columns.push_back(Slice(*tag, begin, end));
    }
    for (size_t row = begin; row < end; ++row) {
      if (!by_time_ && (keys == nullptr || keys->IsNull(row))) {
        index_.lacks_rows = true;
        continue;
      }
      const RowRef entry = {static_cast<uint32_t>(held_.size()),
                            static_cast<uint32_t>(row - begin)};
      order_.push_back(
          {Unsigned(by_time_ ? rows.times[row] : keys->numbers[row]),
           std::bit_cast<uint64_t>(entry)});
    }
    if (held_.empty()) first_block_ = block;
    bytes_ += held_.emplace_back(std::move(entries)).MemoryBytes() +
              2 * sizeof(Numbered) * (end - begin);
    if (bytes_ >= kMaxRunBytes) WriteRun();
    return OkStatus();
  }

  Status Finish() override {
    WriteRun();
    if (!writer_) return OkStatus();
    WEIR_ASSIGN_OR_RETURN(const PartInfo written,
                          writer_->Finish(out_.unsynced));
    out_.bytes += written.bytes;
    out_.indexes.ordered[place_] = index_;
    return OkStatus();
  }

 private:
  // A copy that owns its strings.
  static Column Slice(const Column& column, size_t begin, size_t end) {
    Column slice = {column.id, column.type};
    slice.Resize(end - begin);
    for (size_t row = begin; row < end; ++row) {
      if (!column.IsNull(row)) slice.Set(row - begin, column.At(row));
    }
    return slice.Clone();
  }

  void WriteRun() {
    if (!writer_ && !order_.empty()) {
      place_ = out_.indexes.ordered.size();
      out_.indexes.ordered.emplace_back();
      writer_.emplace(out_.fs, out_.dir, FileId(), catalog_,
                      PartIndexes::OrderedPrefix(place_));
    }
    SortByNumber(order_);
    std::vector<const RowBatch*> sources;
    for (const RowBatch& entries : held_) sources.push_back(&entries);
    Buffer<RowRef> refs;
    RowBatch sorted;
    for (std::span rest = std::span(order_); !rest.empty();
         rest = rest.subspan(refs.size())) {
      refs.resize(std::min(rest.size(), kMaxBlockRows));
      for (size_t i = 0; i < refs.size(); ++i)
        refs[i] = std::bit_cast<RowRef>(rest[i].item);
      Gather(sources, refs, sorted);
      for (const auto key : kKeyColumns) (sorted.*key).assign(refs.size(), 0);
      for (size_t i = 0; i < refs.size(); ++i) {
        sorted.series[i] = first_block_;
        sorted.times[i] = static_cast<int64_t>(rest[i].number) ^ INT64_MIN;
        sorted.versions[i] = first_block_ + refs[i].batch;
      }
      writer_->Append(sorted);
    }
    held_.clear();
    order_.clear();
    bytes_ = 0;
  }

  OrderedIndex index_;
  const bool by_time_;
  IndexOutput& out_;
  const Catalog catalog_;
  std::optional<PartWriter> writer_;
  // In the list of the part's ordered indexes, once there is a writer.
  size_t place_ = 0;

  // Of the current run. A batch has only the tags of one block.
  uint32_t first_block_ = 0;
  std::vector<RowBatch> held_;
  std::vector<Numbered> order_;
  size_t bytes_ = 0;
};

}  // namespace

std::unique_ptr<BlockIndexer> NewOrderedIndexer(const Resource& resource,
                                                OrderedIndex index,
                                                IndexOutput& out) {
  return std::make_unique<OrderedIndexer>(resource, std::move(index), out);
}

Resource EntrySchema(const Resource& resource, const OrderedIndex& index) {
  Resource schema = {resource.id, resource.group, resource.name, Kind::kStream};
  for (const ColumnSpec& column : resource.columns) {
    const bool held = column.id == index.key ||
                      std::ranges::binary_search(index.tags, column.id);
    schema.columns.push_back(
        {.id = column.id,
         .name = column.name,
         .type = column.type,
         .retired = column.retired || !held || !column.converts_from.empty() ||
                    resource.Find(column.name).size() > 1});
    if (column.id == index.key) schema.span_tags.time = column.name;
  }
  return schema;
}

}  // namespace weir
