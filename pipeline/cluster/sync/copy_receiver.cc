#include "pipeline/cluster/sync/copy_receiver.h"

#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "common/base/crc.h"
#include "common/base/hash.h"
#include "common/base/status.h"
#include "common/base/text.h"
#include "common/rpc/shard_client.h"
#include "pipeline/cluster/sync/part_files.h"
#include "pipeline/engine/commit/recovery.h"
#include "storage/fs/chunk_file.h"
#include "storage/manifest/json_files.h"
#include "storage/manifest/proto_codec.h"
#include "storage/manifest/root_file.h"
#include "storage/part/block_meta.h"
#include "storage/verify/verify.h"

namespace weir {
namespace {

// For a chunk that does not arrive whole, and for a part that does not check.
constexpr int kAttempts = 3;

// Names the store that the parts so far have come from.
const std::string kSenderFile = "sender";

class Receiver {
 public:
  Receiver(FileSystem& fs, const CopyOptions& options, const StopFlag& stop,
           uint64_t lease)
      : fs_(fs), options_(options), stop_(stop), lease_(lease) {}

  Status Run(const Manifest& manifest) {
    if (fs_.Read(kSenderFile).value_or("") != Hex16(manifest.store_id)) {
      WEIR_ASSIGN_OR_RETURN(const std::vector<std::string> names, fs_.List(""));
      for (const std::string& name : names)
        WEIR_RETURN_IF_ERROR(fs_.Remove(name));
      WEIR_RETURN_IF_ERROR(fs_.Write(kSenderFile, Hex16(manifest.store_id)));
    }
    const std::vector<SyncItem> items = ListSyncItems(manifest);
    const auto size_of = [](const SyncItem& item) {
      return item.part != nullptr ? item.part->bytes : item.letters->size;
    };
    for (const SyncItem& item : items) total_ += size_of(item);
    for (const SyncItem& item : items) {
      // A file of dead letters may have grown.
      if (item.part == nullptr || !Verify(item).ok())
        WEIR_RETURN_IF_ERROR(Fetch(item));
      done_ += size_of(item);
      WEIR_RETURN_IF_ERROR(Sync(item));
    }
    std::vector<std::string> derived;
    for (const auto& segment : manifest.segments) {
      for (const auto& [path, bytes] : DerivedFiles(*segment))
        WEIR_RETURN_IF_ERROR(fs_.Write(derived.emplace_back(path), bytes));
    }
    return fs_.Sync(derived);
  }

  // Reports a part that could not be copied, or else ends the lease, so that
  // the sender need not hold its files until the lease runs out.
  void NotifySender(FileId failed = 0) const {
    v1::CopyRequest request;
    request.set_lease(lease_);
    request.set_part(failed);
    request.set_failed(failed != 0);
    options_.ask(request).IgnoreError();
  }

  uint64_t received() const { return received_; }

 private:
  Status Verify(const SyncItem& item) const {
    return item.part == nullptr
               ? VerifyDeadLetters(fs_, *item.letters)
               : VerifyPart(fs_, *item.segment, item.slot, *item.part, stop_);
  }

  Status Sync(const SyncItem& item) {
    if (!item.is_directory()) return fs_.Sync({item.path});
    WEIR_ASSIGN_OR_RETURN(std::vector<std::string> paths, fs_.List(item.path));
    for (std::string& path : paths) path = Cat(item.path, '/', path);
    return fs_.Sync(paths);
  }

  // Repeats `attempt` while its error is transient, with a growing pause.
  Status Retry(const std::function<Status()>& attempt,
               bool (*is_transient)(const Status&)) const {
    Status status = attempt();
    for (int made = 1; made < kAttempts && is_transient(status); ++made) {
      if (!stop_.Sleep(options_.pause_ns << (made - 1)))
        return Cancelled("weir is stopping");
      status = attempt();
    }
    return status;
  }

  Status Fetch(const SyncItem& item) {
    const Status status =
        Retry([&] { return FetchOnce(item); },
              [](const Status& error) { return absl::IsDataLoss(error); });
    if (absl::IsDataLoss(status) || absl::IsUnavailable(status))
      NotifySender(item.id);
    return Annotate(status, "cannot copy ", item.path);
  }

  Status FetchOnce(const SyncItem& item) {
    WEIR_RETURN_IF_ERROR(fs_.Remove(item.path));
    if (!item.is_directory()) WEIR_RETURN_IF_ERROR(fs_.Append(item.path, ""));
    v1::SyncChunk chunk;
    for (uint32_t index = 0; !chunk.last(); ++index) {
      if (stop_.IsSet()) return Cancelled("weir is stopping");
      options_.progress(done_ + uint64_t{index} * kSyncChunkBytes, total_);
      WEIR_RETURN_IF_ERROR(Retry(
          [&] { return AskChunk(item, index, chunk); },
          [](const Status& error) { return absl::IsUnavailable(error); }));
      received_ += chunk.data().size();
      for (const v1::SyncChunk::File& file : chunk.files()) {
        const std::optional<std::string> path =
            PathOfLogical(item, file.name());
        if (!path ||
            uint64_t{file.offset()} + file.size() > chunk.data().size())
          return DataLoss("chunk ", index,
                          " lists a file that the part cannot have");
        WEIR_RETURN_IF_ERROR(fs_.Append(
            *path,
            std::string_view(chunk.data()).substr(file.offset(), file.size())));
      }
    }
    if (item.is_directory())
      WEIR_RETURN_IF_ERROR(fs_.Write(Cat(item.path, '/', kMetadataFile),
                                     EncodePartMetadata(*item.part)));
    const Status verified = Verify(item);
    return absl::IsNotFound(verified) ? DataLoss(verified.message()) : verified;
  }

  // What has gone wrong on the way is Unavailable.
  Status AskChunk(const SyncItem& item, uint32_t index,
                  v1::SyncChunk& chunk) const {
    v1::CopyRequest request;
    request.set_lease(lease_);
    request.set_part(item.id);
    request.set_chunk_index(index);
    const StatusOr<v1::ShardAnswer> answer = options_.ask(request);
    if (!answer.ok()) return Unavailable(answer.status().message());
    StatusOr<v1::SyncChunk> sent = ResultOf<v1::SyncChunk>(*answer);
    if (answer->code() != 0) return sent.status();
    if (!sent.ok() || sent->part() != item.id || sent->chunk_index() != index ||
        sent->crc() != Crc32(sent->data()))
      return Unavailable("chunk ", index, " has arrived damaged");
    if (sent->api_version() != kSyncApiVersion)
      return FailedPrecondition(
          "the sender speaks version ", sent->api_version(),
          " of part sync, and this node version ", kSyncApiVersion);
    chunk = *std::move(sent);
    return CheckFormatVersion(chunk.format_version(), "the sender's part");
  }

  FileSystem& fs_;
  const CopyOptions& options_;
  const StopFlag& stop_;
  const uint64_t lease_;
  uint64_t total_ = 0;
  uint64_t done_ = 0;
  uint64_t received_ = 0;
};

}  // namespace

StatusOr<uint64_t> ReceiveCopy(FileSystem& fs, const CopyOptions& options,
                               const StopFlag& stop) {
  WEIR_ASSIGN_OR_RETURN(const v1::ShardAnswer answer, options.ask({}));
  WEIR_ASSIGN_OR_RETURN(const v1::CopyOffer offer,
                        ResultOf<v1::CopyOffer>(answer));
  Receiver receiver(fs, options, stop, offer.lease());
  const StatusOr<std::string_view> root = StripChecksum(offer.root());
  v1::Root stored;
  StatusOr<Manifest> manifest =
      root.ok() && stored.ParseFromString(std::string(*root))
          ? FromProto(stored)
          : DataLoss("the offer has arrived damaged");
  for (int i = 0; manifest.ok() && i < stored.segments_size(); ++i)
    manifest->segments.push_back(
        std::make_shared<const Segment>(FromProto(stored.segments(i))));
  const Status status =
      manifest.ok() ? receiver.Run(*manifest) : manifest.status();
  receiver.NotifySender();
  WEIR_RETURN_IF_ERROR(status);
  // The two stores will give the same IDs to different files.
  manifest->store_id = RandomId();
  manifest->progress.shard.complete = false;
  WEIR_RETURN_IF_ERROR(fs.Remove(kSenderFile));
  WEIR_RETURN_IF_ERROR(ReplaceFile(fs, kRootFile, EncodeRoot(*manifest)));
  return receiver.received();
}

}  // namespace weir
