#include "pipeline/cluster/sync/property_repair.h"

#include <algorithm>
#include <cstdint>
#include <map>
#include <set>
#include <span>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "common/base/status.h"
#include "pipeline/cluster/exchange/shard_batch.h"
#include "pipeline/cluster/sync/property_tree.h"
#include "storage/fs/chunk_file.h"

namespace weir {
namespace {

// Of one request.
constexpr size_t kMaxSlots = 16;
constexpr size_t kMaxKeys = 4096;

enum StampField {
  kTime,
  kVersion,
  kLane,
  kOffset,
  kPlace,
  kValues,
  kStampSize
};

// As a query resolves them: within a source partition by the log's order, and
// else by time. A row that a delete has marked has the higher place. Of two
// copies of one revision, one may have lost the values that it keeps from
// earlier ones.
bool IsNewer(const v1::TreeLeaf& theirs, const v1::TreeLeaf& ours) {
  const int first = theirs.stamp(kLane) == ours.stamp(kLane) ? kVersion : kTime;
  return std::lexicographical_compare(
      ours.stamp().begin() + first, ours.stamp().end(),
      theirs.stamp().begin() + first, theirs.stamp().end());
}

bool IsWanted(const View& view, const v1::TreeLeaf& theirs,
              const v1::TreeLeaf* ours) {
  const auto resource = view.catalog().FindResource(
      ResourceId(ByteReader(theirs.key()).Varint()));
  if (resource == nullptr || theirs.stamp_size() != kStampSize ||
      !HasRead(view.progress.partitions, SourcePartition(theirs.stamp(kLane)),
               Offset(theirs.stamp(kOffset) + 1)))
    return false;
  if (ours != nullptr) return IsNewer(theirs, *ours);
  // A merge here may have dropped an old deletion already.
  return !IsDeleted(theirs.stamp(kPlace)) ||
         theirs.stamp(kTime) >=
             view.now -
                 view.catalog().FindGroup(resource->group)->tombstone_ttl_ns;
}

StatusOr<std::string> WriteProperties(const View& view,
                                      const std::set<std::string>& keys) {
  BatchWriter writer;
  WEIR_RETURN_IF_ERROR(ForEachProperty(
      view, [&](const Resource& resource, std::string_view series_key,
                const Revision& revision) {
        if (!keys.contains(LeafKey(resource.id, series_key))) return OkStatus();
        const int64_t series = writer.AddSeries(resource.id, series_key);
        if (revision.history == nullptr) {
          writer.AddRows(revision.rows, {&revision.row, 1}, {&series, 1});
          return OkStatus();
        }
        for (uint32_t row = 0; row < revision.history->size(); ++row)
          writer.AddRows(*revision.history, {&row, 1}, {&series, 1});
        return OkStatus();
      }));
  v1::BatchHeader header;
  header.set_format(kFormatVersion);
  return writer.Finish(header);
}

// No action can commit meanwhile, so none misses the rows.
Status Store(std::string_view record, uint64_t actions, Engine& engine) {
  WEIR_RETURN_IF_ERROR(TakeBatchHeader(record).status());
  Engine::Transaction transaction(engine);
  if (engine.memtable().shard().actions != actions)
    return Unavailable("a delete or a replay has come between");
  WEIR_ASSIGN_OR_RETURN(Chunk chunk,
                        BatchReader(engine.budget().chunk())
                            .Read(record, *engine.catalog().current(),
                                  engine.memtable().series()));
  engine.memtable().Add(std::move(chunk));
  return transaction.Commit([](Manifest&) {});
}

}  // namespace

StatusOr<v1::TreeReply> PropertyRepair::Answer(Engine& engine,
                                               const v1::TreeRequest& request) {
  const View view = engine.CommittedView();
  v1::TreeReply reply;
  reply.set_actions(view.progress.shard.actions);
  if (!request.keys().empty()) {
    WEIR_ASSIGN_OR_RETURN(
        *reply.mutable_properties(),
        WriteProperties(view, {request.keys().begin(), request.keys().end()}));
    return reply;
  }
  const MutexLock lock(mutex_);
  WEIR_ASSIGN_OR_RETURN(const PropertyTree tree,
                        PropertyTree::Of(view, *engine.options().fs));
  if (request.slots().empty() && request.root() != tree.root())
    reply.mutable_slots()->Add(tree.slots().begin(), tree.slots().end());
  for (const uint32_t slot : request.slots()) {
    WEIR_ASSIGN_OR_RETURN(const std::vector<v1::TreeLeaf> leaves,
                          tree.LeavesOf(slot % PropertyTree::kSlots));
    reply.mutable_leaves()->Add(leaves.begin(), leaves.end());
  }
  return reply;
}

Status PropertyRepair::DiscardTree(Engine& engine) {
  const MutexLock lock(mutex_);
  return PropertyTree::Discard(*engine.options().fs);
}

StatusOr<PropertyRepair::Outcome> PropertyRepair::Pull(Engine& engine,
                                                       const Asker& ask) {
  Outcome outcome;
  const View view = engine.CommittedView();
  const uint64_t actions = view.progress.shard.actions;
  const auto ask_in_step =
      [&](const v1::TreeRequest& request) -> StatusOr<v1::TreeReply> {
    StatusOr<v1::TreeReply> reply = ask(request);
    if (reply.ok() && reply->actions() != actions)
      return Unavailable("a delete or a replay has come between");
    return reply;
  };
  // The other replica may be asking too, so no lock is held while it answers.
  MutexLock lock(mutex_);
  WEIR_ASSIGN_OR_RETURN(const PropertyTree tree,
                        PropertyTree::Of(view, *engine.options().fs));
  lock.Unlock();
  v1::TreeRequest opening;
  opening.set_root(tree.root());
  WEIR_ASSIGN_OR_RETURN(const v1::TreeReply summary, ask_in_step(opening));
  std::vector<uint32_t> slots;
  for (uint32_t slot = 0;
       slot < std::min<uint32_t>(summary.slots_size(), PropertyTree::kSlots);
       ++slot) {
    if (summary.slots(static_cast<int>(slot)) != tree.slots()[slot])
      slots.push_back(slot);
  }
  outcome.slots = slots.size();
  std::vector<std::string> keys;
  for (std::span<const uint32_t> left = slots; !left.empty();
       left = left.subspan(std::min(left.size(), kMaxSlots))) {
    const std::span some = left.first(std::min(left.size(), kMaxSlots));
    v1::TreeRequest request;
    request.mutable_slots()->Add(some.begin(), some.end());
    WEIR_ASSIGN_OR_RETURN(const v1::TreeReply theirs, ask_in_step(request));
    WEIR_ASSIGN_OR_RETURN(const v1::TreeReply own, Answer(engine, request));
    std::map<std::string_view, const v1::TreeLeaf*> ours;
    for (const v1::TreeLeaf& leaf : own.leaves()) ours[leaf.key()] = &leaf;
    outcome.leaves += theirs.leaves_size();
    for (const v1::TreeLeaf& leaf : theirs.leaves()) {
      if (IsWanted(view, leaf, ours[leaf.key()])) keys.push_back(leaf.key());
    }
  }
  outcome.properties = keys.size();
  for (std::span<const std::string> left = keys; !left.empty();
       left = left.subspan(std::min(left.size(), kMaxKeys))) {
    v1::TreeRequest request;
    for (const std::string& key : left.first(std::min(left.size(), kMaxKeys)))
      request.add_keys(key);
    WEIR_ASSIGN_OR_RETURN(const v1::TreeReply reply, ask_in_step(request));
    WEIR_RETURN_IF_ERROR(Store(reply.properties(), actions, engine));
  }
  return outcome;
}

}  // namespace weir
