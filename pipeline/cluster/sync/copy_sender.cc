#include "pipeline/cluster/sync/copy_sender.h"

#include <algorithm>
#include <string>
#include <vector>

#include "common/base/crc.h"
#include "common/base/hash.h"
#include "common/base/status.h"
#include "storage/fs/chunk_file.h"
#include "storage/manifest/proto_codec.h"
#include "storage/part/block_meta.h"

namespace weir {
namespace {

// A receiver is silent while it checks a large part.
constexpr int64_t kLeaseNs = 10 * kMinute;

struct LogicalFile {
  std::string name;
  std::string path;
  uint64_t size = 0;
};

StatusOr<std::vector<LogicalFile>> FilesOf(const FileSystem& fs,
                                           const SyncItem& item) {
  if (!item.is_directory())
    return std::vector<LogicalFile>{
        {kWholeFile, item.path,
         item.part != nullptr ? item.part->bytes : item.letters->size}};
  WEIR_ASSIGN_OR_RETURN(const std::vector<std::string> names,
                        fs.List(item.path));
  std::vector<LogicalFile> files;
  for (const std::string& name : names) {
    // The receiver makes it from the offer.
    if (name == kMetadataFile) continue;
    LogicalFile& file = files.emplace_back(
        LogicalFile{LogicalName(name), Cat(item.path, '/', name)});
    WEIR_ASSIGN_OR_RETURN(file.size, fs.Size(file.path));
  }
  return files;
}

}  // namespace

v1::CopyOffer CopySender::Offer(std::shared_ptr<const Manifest> manifest) {
  v1::CopyOffer offer;
  offer.set_lease(RandomId() | 1);
  v1::Root root;
  ToProto(*manifest, root);
  for (const auto& segment : manifest->segments)
    ToProto(*segment, *root.add_segments());
  offer.set_root(root.SerializeAsString());
  AppendChecksum(*offer.mutable_root(), 0);
  Lease lease = {std::move(manifest)};
  for (const SyncItem& item : ListSyncItems(*lease.manifest))
    lease.items[item.id] = item;
  const MutexLock lock(mutex_);
  leases_[offer.lease()] = {std::make_shared<const Lease>(std::move(lease)),
                            scheduler_.Now()};
  return offer;
}

StatusOr<std::shared_ptr<const CopySender::Lease>> CopySender::Find(
    uint64_t lease) {
  const MutexLock lock(mutex_);
  const auto found = leases_.find(lease);
  if (found == leases_.end())
    return NotFound(
        "the sender no longer holds the commit that it has offered");
  found->second.second = scheduler_.Now();
  return found->second.first;
}

void CopySender::End(uint64_t lease) {
  const MutexLock lock(mutex_);
  leases_.erase(lease);
}

void CopySender::EndIdleLeases() {
  const MutexLock lock(mutex_);
  std::erase_if(leases_, [now = scheduler_.Now()](const auto& entry) {
    return now > entry.second.second + kLeaseNs;
  });
}

void CopySender::EndAllLeases() {
  const MutexLock lock(mutex_);
  leases_.clear();
}

StatusOr<v1::SyncChunk> CopySender::Read(const SyncItem& item,
                                         uint32_t chunk_index) const {
  const auto as_damage = [&](const Status& status) {
    return MissingIsDamage(status, *fs_, item.path);
  };
  const StatusOr<std::vector<LogicalFile>> files = FilesOf(*fs_, item);
  WEIR_RETURN_IF_ERROR(as_damage(files.status()));
  v1::SyncChunk chunk;
  chunk.set_api_version(kSyncApiVersion);
  chunk.set_format_version(kFormatVersion);
  chunk.set_part(item.id);
  chunk.set_chunk_index(chunk_index);
  // These positions count through all the files, one after another.
  const uint64_t first = uint64_t{chunk_index} * kSyncChunkBytes;
  uint64_t start = 0;
  std::string piece;
  for (const LogicalFile& file : *files) {
    const uint64_t from = std::max(start, first);
    const uint64_t to = std::min(start + file.size, first + kSyncChunkBytes);
    if (from < to || (file.size == 0 && chunk_index == 0)) {
      WEIR_RETURN_IF_ERROR(
          as_damage(fs_->ReadAt(file.path, file.size == 0 ? 0 : from - start,
                                file.size == 0 ? 0 : to - from, piece)));
      v1::SyncChunk::File& listed = *chunk.add_files();
      listed.set_name(file.name);
      listed.set_offset(chunk.data().size());
      listed.set_size(piece.size());
      chunk.mutable_data()->append(piece);
    }
    start += file.size;
  }
  chunk.set_last(start <= first + kSyncChunkBytes);
  chunk.set_crc(Crc32(chunk.data()));
  return chunk;
}

}  // namespace weir
