#include "pipeline/engine/commit/checkpoint_codec.h"

#include "common/base/text.h"
#include "storage/fs/chunk_file.h"
#include "storage/manifest/proto_codec.h"
#include "storage/manifest/root_file.h"

namespace weir {

namespace {

const std::string kHeadKey = "head";
constexpr std::string_view kSegmentPrefix = "segment/";

std::string KeyOf(const Segment& segment) {
  return Cat(kSegmentPrefix, Hex16(segment.id));
}

}  // namespace

CheckpointStore::Changes EncodeCheckpoint(const Manifest& before,
                                          const Manifest& after) {
  CheckpointStore::Changes changes = {{kHeadKey, EncodeRoot(after)}};
  for (const auto& segment : before.segments) {
    if (FindSegment(after.segments, segment->group, segment->times.first) !=
        segment)
      changes[KeyOf(*segment)] = std::nullopt;
  }
  for (const auto& segment : after.segments) {
    if (FindSegment(before.segments, segment->group, segment->times.first) ==
        segment)
      continue;
    v1::Segment message;
    ToProto(*segment, message);
    changes[KeyOf(*segment)] = message.SerializeAsString();
  }
  return changes;
}

StatusOr<std::optional<Manifest>> DecodeCheckpoint(
    const std::map<std::string, std::string>& entries) {
  if (entries.empty()) return std::nullopt;
  const Status damaged =
      DataLoss("the checkpoint is damaged: its entries do not fit together");
  if (!entries.contains(kHeadKey)) return damaged;
  WEIR_ASSIGN_OR_RETURN(Manifest manifest, DecodeRootAlone(entries.at(kHeadKey),
                                                           "the checkpoint"));
  for (std::shared_ptr<const Segment>& named : manifest.segments) {
    const auto entry = entries.find(KeyOf(*named));
    v1::Segment stored;
    if (entry == entries.end() || !stored.ParseFromString(entry->second))
      return damaged;
    auto segment = std::make_shared<const Segment>(FromProto(stored));
    if (!SameSnapshots(*segment, *named)) return damaged;
    named = std::move(segment);
  }
  return manifest;
}

}  // namespace weir
