#include "storage/merge/merge.h"

#include <set>

#include "storage/index/index_file.h"
#include "storage/merge/changelog_folder.h"
#include "storage/merge/fold.h"
#include "storage/merge/revision_folder.h"
#include "storage/scan/row_file.h"
#include "storage/scan/version_resolver.h"
#include "storage/scan/view.h"

namespace weir {

namespace {

template <typename Reader>
StatusOr<std::vector<Reader>> OpenAll(const FileSystem& fs,
                                      const Segment& segment, Slot slot,
                                      const std::vector<PartInfo>& inputs) {
  std::vector<Reader> readers;
  for (const PartInfo& input : inputs) {
    WEIR_ASSIGN_OR_RETURN(Reader reader,
                          Reader::Open(fs, segment.PartPath(slot, input.id)));
    readers.push_back(std::move(reader));
  }
  return readers;
}

// An empty ranking only serves to hide older ones.
void RemoveEmptyRankings(RowBatch& rankings) {
  const Column* all = rankings.Find(kAllColumn);
  Buffer<uint8_t> empty(rankings.size(), 0);
  for (size_t row = 0; all != nullptr && row < rankings.size(); ++row)
    empty[row] = all->At(row).bytes.size() == 1;
  rankings.Remove(empty);
}

class PartMerger {
 public:
  // `whole` says that the inputs are all the parts of their shard.
  PartMerger(const Manifest& manifest, const std::vector<PartInfo>& inputs,
             bool whole, const StopFlag& stop)
      : manifest_(manifest), inputs_(inputs), whole_(whole), stop_(stop) {}

  StatusOr<PartInfo> Run(const std::vector<RowFile>& parts, SeriesIndex& index,
                         RowWriter& writer,
                         std::vector<std::string>& unsynced) {
    std::set<ResourceId> resources;
    for (const PartInfo& input : inputs_) {
      for (const auto& [id, span] : input.spans) resources.insert(id);
      for (const auto& [source_partition, origin] : input.origins)
        folded_[source_partition].folded += origin.folded;
    }
    for (const ResourceId id : resources) {
      const std::shared_ptr<const Resource> resource =
          manifest_.progress.catalog->FindResource(id);
      if (resource == nullptr) continue;
      const auto open = [&] {
        RowMerger merger(*resource, Projection::Everything());
        for (size_t i = 0; i < parts.size(); ++i)
          merger.Add(parts[i], {id}, {manifest_, inputs_[i], *resource, index});
        return merger;
      };
      ChangelogFolder changelog(manifest_, *resource, index);
      if (whole_) WEIR_RETURN_IF_ERROR(changelog.LoadMarkers(open(), stop_));
      WEIR_RETURN_IF_ERROR(Copy(*resource, open(), changelog, writer));
    }
    for (const auto& [source_partition, origin] : folded_)
      writer.NoteFolded(source_partition, origin.folded);
    return writer.Finish(unsynced);
  }

 private:
  Status Copy(const Resource& resource, RowMerger merger,
              ChangelogFolder& changelog, RowWriter& writer) {
    RowHistory history(*manifest_.progress.catalog, resource);
    VersionResolver resolver(*manifest_.progress.catalog, resource);
    RevisionFolder revisions(manifest_, resource, whole_);
    RowBatch rows;
    while (!stop_.IsSet()) {
      WEIR_ASSIGN_OR_RETURN(RowMerger::Batch * merged, merger.Next());
      if (merged == nullptr) return OkStatus();
      if (resource.kind == Kind::kRanking) {
        resolver.Resolve(*merged, rows);
        if (whole_) RemoveEmptyRankings(rows);
      } else {
        if (resource.kind == Kind::kMeasure)
          FoldOverwritten(manifest_.progress, history, *merged, folded_);
        if (resource.kind == Kind::kProperty) revisions.Fold(*merged, folded_);
        if (merged->rows.empty()) continue;
        Gather(merged->sources, merged->rows, rows);
        WEIR_RETURN_IF_ERROR(changelog.ClearRemoved(rows));
      }
      writer.Append(rows);
    }
    return Cancelled("weir is stopping");
  }

  const Manifest& manifest_;
  const std::vector<PartInfo>& inputs_;
  const bool whole_;
  const StopFlag& stop_;
  std::map<SourcePartition, SourcePartitionRows> folded_;
};

}  // namespace

StatusOr<PartInfo> Merge(FileSystem& fs, const Manifest& manifest,
                         const Segment& segment, Slot slot,
                         const std::vector<PartInfo>& inputs, FileId output,
                         const StopFlag& stop,
                         std::vector<std::string>& unsynced) {
  const std::string path = segment.PartPath(slot, output);
  if (slot == kIndexSlot) {
    WEIR_ASSIGN_OR_RETURN(auto files,
                          OpenAll<IndexFileReader>(fs, segment, slot, inputs));
    IndexFileWriter writer(fs, path);
    WEIR_RETURN_IF_ERROR(MergeIndexFiles(files, writer));
    WEIR_ASSIGN_OR_RETURN(PartInfo merged, writer.Finish(output));
    for (const PartInfo& input : inputs)
      merged.ranking_series += input.ranking_series;
    unsynced.push_back(path);
    return merged;
  }
  WEIR_ASSIGN_OR_RETURN(auto parts,
                        OpenAll<RowFile>(fs, segment, slot, inputs));
  for (RowFile& part : parts) part.KeepOpen();
  SeriesIndex index;
  if (slot == kDocumentSlot ||
      std::ranges::any_of(inputs, [](const PartInfo& part) {
        return !part.tombstones.empty();
      }))
    WEIR_RETURN_IF_ERROR(AddIndexFiles(fs, segment, index));
  const std::unique_ptr<RowWriter> writer =
      RowFile::Create(fs, path, output, *manifest.progress.catalog);
  return PartMerger(manifest, inputs,
                    inputs.size() == segment.snapshots[slot].parts.size(), stop)
      .Run(parts, index, *writer, unsynced);
}

}  // namespace weir
