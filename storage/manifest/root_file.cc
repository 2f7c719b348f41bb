#include "storage/manifest/root_file.h"

#include <algorithm>

#include "common/base/hash.h"
#include "storage/fs/chunk_file.h"
#include "storage/manifest/json_files.h"
#include "storage/manifest/proto_codec.h"

namespace weir {

namespace {

constexpr std::string_view kMagic = "weir";

// In format 1, a rule took 200 and 200.0 for two keys, and true for 1.
void InvalidateMixedRankings(Progress& progress) {
  for (const Rule& rule : progress.catalog->rules) {
    const auto source = progress.catalog->FindResource(rule.group, rule.source);
    std::vector<std::string> names = rule.by;
    names.insert(names.end(), rule.per.begin(), rule.per.end());
    rule.filter.CollectNames(names);
    for (const std::string& name : names) {
      if (source != nullptr && source->MixesTypes(name))
        progress.rules.erase(rule.id);
    }
  }
}

}  // namespace

bool SameSnapshots(const Segment& a, const Segment& b) {
  return a.id == b.id && std::ranges::equal(a.snapshots, b.snapshots, {},
                                            &Snapshot::epoch, &Snapshot::epoch);
}

std::string EncodeRoot(const Manifest& manifest) {
  v1::Root root;
  ToProto(manifest, root);
  for (const auto& segment : manifest.segments) {
    Segment named = {segment->id, segment->group, segment->times};
    for (const Snapshot& snapshot : segment->snapshots)
      named.snapshots.push_back({snapshot.epoch});
    ToProto(named, *root.add_segments());
  }
  std::string bytes(kMagic);
  PutFixed(bytes, kFormatVersion);
  root.AppendToString(&bytes);
  AppendChecksum(bytes, 0);
  return bytes;
}

StatusOr<Manifest> DecodeRootAlone(std::string_view root,
                                   const std::string& name) {
  const StatusOr<std::string_view> content = StripChecksum(root);
  if (!content.ok()) return Annotate(content.status(), name, " is damaged");
  ByteReader in(*content);
  if (in.Bytes(kMagic.size()) != kMagic)
    return DataLoss(name, " is not weir's root file");
  const auto version = in.Fixed<uint32_t>();
  WEIR_RETURN_IF_ERROR(CheckFormatVersion(version, name));
  v1::Root message;
  if (!message.ParseFromArray(in.rest().data(),
                              static_cast<int>(in.rest().size()))) {
    return DataLoss(name, " is damaged: it cannot be decoded");
  }
  StatusOr<Manifest> decoded = FromProto(message);
  if (!decoded.ok()) return Annotate(decoded.status(), name, " is damaged");
  Manifest manifest = *std::move(decoded);
  if (version == 1) InvalidateMixedRankings(manifest.progress);
  for (const v1::Segment& segment : message.segments()) {
    manifest.segments.push_back(
        std::make_shared<const Segment>(FromProto(segment)));
  }
  return manifest;
}

StatusOr<Manifest> DecodeRoot(const FileSystem& fs, std::string_view root,
                              const Manifest* earlier) {
  WEIR_ASSIGN_OR_RETURN(Manifest manifest,
                        DecodeRootAlone(root, fs.Describe(kRootFile)));
  if (earlier != nullptr && earlier->store_id != manifest.store_id)
    earlier = nullptr;
  for (std::shared_ptr<const Segment>& named : manifest.segments) {
    auto known = earlier ? FindSegment(earlier->segments, named->group,
                                       named->times.first)
                         : nullptr;
    if (known != nullptr && SameSnapshots(*known, *named)) {
      named = std::move(known);
      continue;
    }
    Segment segment = *named;
    for (Slot slot = 0; slot < segment.snapshots.size(); ++slot) {
      if (segment.snapshots[slot].epoch == 0) continue;
      StatusOr<Snapshot> snapshot =
          ReadSnapshot(fs, segment.SnapshotPath(slot));
      if (absl::IsNotFound(snapshot.status()))
        return DataLoss(snapshot.status().message());
      WEIR_ASSIGN_OR_RETURN(segment.snapshots[slot], std::move(snapshot));
    }
    named = std::make_shared<const Segment>(std::move(segment));
  }
  return manifest;
}

}  // namespace weir
