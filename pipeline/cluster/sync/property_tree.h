#ifndef WEIR_PIPELINE_CLUSTER_SYNC_PROPERTY_TREE_H_
#define WEIR_PIPELINE_CLUSTER_SYNC_PROPERTY_TREE_H_

#include <cstdint>
#include <functional>
#include <string>
#include <string_view>
#include <vector>

#include "storage/model/row_batch.h"
#include "storage/scan/view.h"
#include "weir/v1/peer.pb.h"

namespace weir {

// The newest revision of a property, which may be a deletion.
struct Revision {
  // `row` of `rows` is the revision, with the values that it keeps from earlier
  // revisions filled in.
  const RowBatch& rows;
  uint32_t row;
  // All stored rows that define the revision. Null if it keeps no value.
  const RowBatch* history = nullptr;
};

using RevisionVisitor = std::function<Status(
    const Resource&, std::string_view series_key, const Revision&)>;
// Visits the newest revision of every property, until `visit` fails.
Status ForEachProperty(const View& committed, const RevisionVisitor& visit);

// Returns the key of a property's leaf in the tree.
std::string LeafKey(ResourceId resource, std::string_view series_key);

// A Merkle tree of one commit's properties, with three levels: the root, kSlots
// hash buckets ("slots"), and a leaf for each property. The hash of a leaf's
// key selects its slot. The tree is a file in the shard's directory, and only
// the hashes of the root and the slots are held in memory. Not thread-safe.
class PropertyTree {
 public:
  static constexpr uint32_t kSlots = 256;

  // Reads the stored tree if that has the properties of `committed`, and else
  // builds and stores a new one. `fs` must outlive the tree.
  static StatusOr<PropertyTree> Of(const View& committed, FileSystem& fs);

  // Removes the stored tree, whose leaves may name deleted properties.
  static Status Discard(FileSystem& fs);

  // These two return the hash of the root, and the hash of each slot.
  const std::string& root() const { return root_; }
  const std::vector<std::string>& slots() const { return slots_; }
  // Reads a slot's leaves from the file, in ascending order of their keys.
  StatusOr<std::vector<v1::TreeLeaf>> LeavesOf(uint32_t slot) const;

 private:
  explicit PropertyTree(FileSystem& fs) : fs_(&fs) {}

  Status Load(uint64_t fingerprint);
  Status Build(const View& committed, uint64_t fingerprint);

  FileSystem* fs_;
  std::string root_;
  std::vector<std::string> slots_;
  // Where each slot's leaves start in the file, and where the last ones end.
  std::vector<uint64_t> offsets_;
};

}  // namespace weir

#endif  // WEIR_PIPELINE_CLUSTER_SYNC_PROPERTY_TREE_H_
