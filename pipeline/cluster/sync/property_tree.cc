#include "pipeline/cluster/sync/property_tree.h"

#include <algorithm>
#include <cstddef>
#include <deque>
#include <optional>
#include <span>
#include <utility>

#include "common/base/bytes.h"
#include "common/base/hash.h"
#include "common/base/status.h"
#include "storage/fs/chunk_file.h"
#include "storage/scan/batch_keys.h"
#include "storage/scan/row_history.h"
#include "storage/scan/row_merger.h"
#include "storage/scan/scan_plan.h"

namespace weir {
namespace {

const std::string kRepairDir = "repair";
const std::string kTreeFile = kRepairDir + "/state-tree.data";
constexpr size_t kHashBytes = 64;
constexpr size_t kFooterBytes =
    sizeof(uint32_t) + sizeof(uint64_t) +
    PropertyTree::kSlots * (kHashBytes + sizeof(uint64_t)) + sizeof(uint32_t);
// A slot's leaves go to a file of their own in pieces of this size.
constexpr size_t kSpillBytes = 32 << 10;

std::string SpillFile(uint32_t slot) {
  return Cat(kRepairDir, "/state-append-", slot, ".tmp");
}

// It changes whenever a property may have.
uint64_t FingerprintOf(const View& view) {
  uint64_t hash = view.manifest->store_id;
  for (const auto& [id, resource] : view.catalog().resources) {
    const auto segment =
        resource->kind == Kind::kProperty
            ? FindSegment(view.manifest->segments, resource->group, 0)
            : nullptr;
    if (segment != nullptr)
      hash =
          Hash64(Cat(id, ' ', segment->snapshots[kDocumentSlot].epoch), hash);
  }
  return hash;
}

v1::TreeLeaf LeafOf(std::string key, const RowBatch& rows, uint32_t row) {
  v1::TreeLeaf leaf;
  std::string content = key;
  for (const auto member : std::span(kKeyColumns).subspan(1)) {
    leaf.add_stamp((rows.*member)[row]);
    PutSigned(content, (rows.*member)[row]);
  }
  int64_t values = 0;
  for (const Column& column : rows.columns) {
    if (column.IsNull(row)) continue;
    ++values;
    PutVarint(content, column.id);
    PutOrdered(content, column.At(row));
  }
  leaf.add_stamp(values);
  leaf.set_key(std::move(key));
  leaf.set_hash(Sha512(content));
  return leaf;
}

StatusOr<std::vector<v1::TreeLeaf>> ParseLeaves(std::string_view bytes) {
  std::vector<v1::TreeLeaf> leaves;
  for (ByteReader in(bytes); !in.empty();) {
    if (!leaves.emplace_back().ParseFromString(std::string(in.Sized())) ||
        !in.ok())
      return DataLoss("a leaf cannot be decoded");
  }
  return leaves;
}

Status ForEachOf(const View& view, const Resource& resource,
                 const ScanTask& task, const RevisionVisitor& visit) {
  WEIR_ASSIGN_OR_RETURN(
      SeriesIndex index,
      OpenSeriesIndex(view.layers, resource.group, task.segment.first));
  std::deque<RowFile> files;
  RowMerger merger(resource, Projection::Everything());
  for (const ScanTask::Part& part : task.parts) {
    WEIR_ASSIGN_OR_RETURN(
        RowFile file, RowFile::Open(*part.fs, part.segment->PartPath(
                                                  task.slot, part.info->id)));
    merger.Add(files.emplace_back(std::move(file)), {resource.id},
               TombstoneFilter(*view.manifest, *part.info, resource, index));
  }
  RowHistory history(view.catalog(), resource);
  // Of a property whose revisions go on in the next batch.
  RowBatch carried;
  while (true) {
    WEIR_ASSIGN_OR_RETURN(const RowMerger::Batch* const merged, merger.Next());
    if (merged == nullptr) return OkStatus();
    RowMerger::Batch batch = *merged;
    const RowBatch earlier = std::exchange(carried, {});
    batch.Prepend(earlier);
    for (size_t begin = 0, end = 1; begin < batch.rows.size(); begin = end++) {
      while (end < batch.rows.size() &&
             batch.SamePoint(batch.rows[begin], batch.rows[end]))
        ++end;
      const std::span point = std::span(batch.rows).subspan(begin, end - begin);
      if (end == batch.rows.size() && batch.continues) {
        carried = history.CopyVisible(batch, point);
        break;
      }
      const RowRef latest = history.Winner(batch, point);
      const RowBatch& rows = *batch.sources[latest.batch];
      WEIR_ASSIGN_OR_RETURN(const std::optional<std::string_view> key,
                            index.KeyOf(resource.id, rows.series[latest.row]));
      if (!key)
        return DataLoss("the series index of group ", resource.group,
                        " lacks a property");
      if (!history.IsPartial(rows, latest.row)) {
        WEIR_RETURN_IF_ERROR(visit(resource, *key, {rows, latest.row}));
        continue;
      }
      RowBatch whole;
      Gather(batch.sources, {&latest, 1}, whole);
      history.Complete(batch, point, 0, whole);
      const RowBatch visible = history.CopyVisible(batch, point);
      WEIR_RETURN_IF_ERROR(visit(resource, *key, {whole, 0, &visible}));
    }
  }
}

}  // namespace

Status ForEachProperty(const View& committed, const RevisionVisitor& visit) {
  for (const auto& [id, resource] : committed.catalog().resources) {
    if (resource->kind != Kind::kProperty) continue;
    for (const ScanTask& task :
         PlanScan(committed, *resource, TimeSet(TimeRange::All()), 1))
      WEIR_RETURN_IF_ERROR(ForEachOf(committed, *resource, task, visit));
  }
  return OkStatus();
}

std::string LeafKey(ResourceId resource, std::string_view series_key) {
  std::string key;
  PutVarint(key, resource);
  return key.append(series_key);
}

Status PropertyTree::Discard(FileSystem& fs) { return fs.Remove(kRepairDir); }

StatusOr<PropertyTree> PropertyTree::Of(const View& committed, FileSystem& fs) {
  PropertyTree tree(fs);
  const uint64_t fingerprint = FingerprintOf(committed);
  if (tree.Load(fingerprint).ok()) return tree;
  WEIR_RETURN_IF_ERROR(tree.Build(committed, fingerprint));
  WEIR_RETURN_IF_ERROR(tree.Load(fingerprint));
  return tree;
}

Status PropertyTree::Load(uint64_t fingerprint) {
  WEIR_ASSIGN_OR_RETURN(const uint64_t size, fs_->Size(kTreeFile));
  std::string bytes;
  WEIR_RETURN_IF_ERROR(fs_->ReadAt(
      kTreeFile, size - std::min(size, kFooterBytes), kFooterBytes, bytes));
  WEIR_ASSIGN_OR_RETURN(const std::string_view footer, StripChecksum(bytes));
  ByteReader in(footer);
  if (in.Fixed<uint32_t>() != kFormatVersion ||
      in.Fixed<uint64_t>() != fingerprint)
    return NotFound("the tree is of other properties");
  root_ = Sha512(in.rest().substr(0, kSlots * kHashBytes));
  offsets_ = {0};
  for (uint32_t slot = 0; slot < kSlots; ++slot)
    slots_.emplace_back(in.Bytes(kHashBytes));
  for (uint32_t slot = 0; slot < kSlots; ++slot)
    offsets_.push_back(in.Fixed<uint64_t>());
  return OkStatus();
}

// Nothing is synced: a tree that a crash has torn fails its checksums, and is
// built again.
Status PropertyTree::Build(const View& committed, uint64_t fingerprint) {
  WEIR_RETURN_IF_ERROR(Discard(*fs_));
  std::vector<std::string> pending(kSlots);
  WEIR_RETURN_IF_ERROR(ForEachProperty(
      committed, [&](const Resource& resource, std::string_view series_key,
                     const Revision& revision) {
        const v1::TreeLeaf leaf = LeafOf(LeafKey(resource.id, series_key),
                                         revision.rows, revision.row);
        const uint32_t slot = Hash64(leaf.key()) % kSlots;
        PutSized(pending[slot], leaf.SerializeAsString());
        if (pending[slot].size() < kSpillBytes) return OkStatus();
        const Status spilled = fs_->Append(SpillFile(slot), pending[slot]);
        pending[slot].clear();
        return spilled;
      }));
  std::string footer;
  PutFixed(footer, kFormatVersion);
  PutFixed(footer, fingerprint);
  std::string offsets;
  std::string unwritten;
  for (uint64_t slot = 0, end = 0; slot < kSlots; ++slot) {
    const StatusOr<std::string> spilled = fs_->Read(SpillFile(slot));
    if (!absl::IsNotFound(spilled.status()))
      WEIR_RETURN_IF_ERROR(spilled.status());
    WEIR_ASSIGN_OR_RETURN(std::vector<v1::TreeLeaf> leaves,
                          ParseLeaves(spilled.value_or("") + pending[slot]));
    std::ranges::sort(leaves, {}, &v1::TreeLeaf::key);
    std::string hashes;
    const size_t start = unwritten.size();
    for (const v1::TreeLeaf& leaf : leaves) {
      hashes += leaf.hash();
      PutSized(unwritten, leaf.SerializeAsString());
    }
    AppendChecksum(unwritten, start);
    footer += Sha512(hashes);
    PutFixed(offsets, end += unwritten.size() - start);
    if (unwritten.size() >= kSpillBytes) {
      WEIR_RETURN_IF_ERROR(fs_->Append(kTreeFile, unwritten));
      unwritten.clear();
    }
    if (spilled.ok()) WEIR_RETURN_IF_ERROR(fs_->Remove(SpillFile(slot)));
  }
  footer += offsets;
  AppendChecksum(footer, 0);
  return fs_->Append(kTreeFile, unwritten + footer);
}

StatusOr<std::vector<v1::TreeLeaf>> PropertyTree::LeavesOf(
    uint32_t slot) const {
  std::string bytes;
  WEIR_RETURN_IF_ERROR(fs_->ReadAt(kTreeFile, offsets_[slot],
                                   offsets_[slot + 1] - offsets_[slot], bytes));
  const StatusOr<std::string_view> content = StripChecksum(bytes);
  if (content.ok()) return ParseLeaves(*content);
  WEIR_RETURN_IF_ERROR(fs_->Remove(kTreeFile));
  return Unavailable(fs_->Describe(kTreeFile),
                     " is damaged, and will be built again");
}

}  // namespace weir
