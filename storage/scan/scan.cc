#include "storage/scan/scan.h"

#include <algorithm>
#include <cstring>

#include <set>
#include "storage/manifest/damage.h"
#include "storage/part/document_file.h"
#include "storage/part/element_index.h"
#include "storage/scan/apply_filter.h"
#include "storage/scan/block_pruning.h"
#include "storage/scan/convert_columns.h"
#include "storage/scan/version_resolver.h"

namespace weir {

namespace {

// Bounds the descriptors that a thread holds.
constexpr size_t kMaxOpenParts = 2;

bool AnySelected(const Buffer<uint8_t>& selected) {
  return !selected.empty() &&
         std::memchr(selected.data(), 1, selected.size()) != nullptr;
}

std::string PathOf(const ScanTask& task, const ScanTask::Part& part) {
  return part.segment->PartPath(task.slot, part.info->id);
}

bool HasTombstones(const ScanTask::Part& part) {
  return !part.info->tombstones.empty();
}

}  // namespace

Scanner::Scanner(const View& view, const Resource& resource,
                 const ScanSpec& spec, ScanStats& stats)
    : view_(view),
      resource_(resource),
      spec_(spec),
      stats_(stats),
      times_(spec.times.Intersect(view.Retained(resource.group))),
      changelog_(view.catalog(), view.progress.partitions, resource) {
  std::vector<std::string> tested;
  spec.filter.CollectNames(tested);
  std::set<std::string> names(tested.begin(), tested.end());
  std::ranges::sort(tested);
  names.insert(spec.columns.begin(), spec.columns.end());
  // By name: whether the filter tests the column, or an entry of it.
  std::map<std::string_view, bool> wanted;
  for (const std::string& name : names) {
    const std::optional<EntryName> entry = resource.FindEntry(name);
    wanted[entry ? entry->map->name : name] |=
        std::ranges::binary_search(tested, name);
    if (entry && !names.contains(entry->map->name))
      projection_.paths[entry->map->id].emplace_back(entry->path);
  }
  for (const ColumnSpec& column : resource.columns) {
    const auto is_tested = wanted.find(column.name);
    if (column.retired || is_tested == wanted.end()) continue;
    needs_keys_ |= column.role == Role::kEntity;
    tests_keys_ |= column.role == Role::kEntity && is_tested->second;
    projection_.tags |= column.role == Role::kTag;
    projection_.columns.push_back(column.id);
    std::ranges::copy(column.converts_from,
                      std::back_inserter(projection_.columns));
    if (is_tested->second) tested_.push_back(column.id);
  }
  std::ranges::sort(projection_.columns);

  for (const ColumnId id : changelog_.Columns())
    projection_.columns.insert(
        std::ranges::upper_bound(projection_.columns, id), id);
  if (changelog_.has_markers() && !spec.markers) {
    if (!changelog_.shares_values()) names.clear();
    marker_reader_.emplace(view, resource,
                           std::vector(names.begin(), names.end()));
  }
}

Status Scanner::Watch() {
  if (!spec_.watch) return OkStatus();
  WEIR_ASSIGN_OR_RETURN(const TimeRange wanted, spec_.watch());
  if (const TimeRange hull = times_.Hull(); hull.Intersect(wanted) != hull)
    times_ = times_.Intersect(wanted);
  return OkStatus();
}

Status Scanner::EnterSegment(const ScanTask& task, size_t kept) {
  const bool entering = !segments_.contains(task.segment.first);
  if (entering && segments_.size() > kept) segments_.clear();
  segment_ = &segments_[task.segment.first];
  if (entering && spec_.on_segment) spec_.on_segment(task.segment);
  if (!segment_->open && (needs_keys_ || changelog_.needs_keys() ||
                          std::ranges::any_of(task.parts, HasTombstones))) {
    WEIR_ASSIGN_OR_RETURN(
        segment_->index,
        OpenSeriesIndex(view_.layers, resource_.group, task.segment.first));
    segment_->open = true;
  }
  if (entering && resource_.kind == Kind::kTrace) {
    segment_->found = NamedTraces(resource_, spec_.filter);
  } else if (entering) {
    WEIR_ASSIGN_OR_RETURN(
        segment_->found,
        segment_->index.Search(resource_, spec_.filter, spec_.series));
    if (segment_->found) stats_.series_found += segment_->found->size();
  }
  series_ = segment_->found ? &*segment_->found : nullptr;
  return OkStatus();
}

TombstoneFilter Scanner::TombstoneFilterOf(const ScanTask::Part& part) {
  return {*view_.manifest, *part.info, resource_, segment_->index};
}

Status Scanner::FindSeries(const ScanTask& task) {
  if (!resource_.index_mode || series_ != nullptr || changelog_.shares_values())
    return OkStatus();
  const std::optional<TermPlan> plan = TermPlan::For(
      resource_, ColumnsWithRole(resource_, Role::kTag), spec_.filter);
  if (!plan) return OkStatus();
  // Any file may replace what another has found, so each is then read for all.
  document_series_.clear();
  for (const ScanTask::Part& part : task.parts)
    WEIR_RETURN_IF_ERROR(
        SearchDocuments(*part.fs, PathOf(task, part), *plan, document_series_));
  std::ranges::sort(document_series_);
  document_series_.erase(std::ranges::unique(document_series_).begin(),
                         document_series_.end());
  stats_.series_found += document_series_.size();
  series_ = &document_series_;
  return OkStatus();
}

Status Scanner::Run(const ScanTask& task, const RowVisitor& visit) {
  WEIR_RETURN_IF_ERROR(Watch());
  if (!times_.Overlaps(task.span)) return OkStatus();
  for (const ScanTask::Part& part : task.parts) {
    if (part.info->damaged())
      return SetAsideError(*view_.manifest, *part.segment, *part.info);
  }
  WEIR_RETURN_IF_ERROR(EnterSegment(task, 0));
  WEIR_RETURN_IF_ERROR(FindSeries(task));
  if (series_ != nullptr) {
    const auto first =
        std::ranges::lower_bound(*series_, task.series_range.first);
    if (first == series_->end() || *first > task.series_range.last)
      return OkStatus();
  }
  std::vector<RowFile> files;
  for (const ScanTask::Part& part : task.parts) {
    WEIR_ASSIGN_OR_RETURN(RowFile file,
                          spec_.files != nullptr
                              ? spec_.files->Open(*part.fs, PathOf(task, part))
                              : RowFile::Open(*part.fs, PathOf(task, part)));
    if (task.parts.size() <= kMaxOpenParts) file.KeepOpen();
    files.push_back(std::move(file));
  }
  if (task.series_range.first == kMinTime) stats_.parts += files.size();
  BlockSelector selector = {
      resource_.id,      &times_,
      series_,           false,
      task.series_range, std::ranges::none_of(task.parts, HasTombstones)};
  // Only a merged scan has the origins that a changelog's removals go by.
  const bool follows_changelog = spec_.markers || changelog_.has_truncations();
  if (const TombstoneFilter tombstone_filter = TombstoneFilterOf(task.parts[0]);
      !follows_changelog && files.size() == 1 && files[0].part() != nullptr &&
      (tombstone_filter.empty() || resource_.appends())) {
    if (tombstone_filter.erases_all()) return OkStatus();
    if (std::exchange(searched_, task.parts[0].info) != task.parts[0].info)
      found_blocks_.clear();
    WEIR_ASSIGN_OR_RETURN(
        selector.only_with_duplicates,
        ScanPlainBlocks(*files[0].part(), tombstone_filter, selector, visit));
    if (!selector.only_with_duplicates) return OkStatus();
  }
  return ScanMerged(task, files, selector, visit);
}

Status Scanner::RunBlock(const ScanTask& task, const PartReader& part,
                         const BlockMeta& block, const RowVisitor& visit) {
  // An order of blocks goes back and forth between segments.
  constexpr size_t kKeptSegments = 32;
  WEIR_RETURN_IF_ERROR(Watch());
  WEIR_RETURN_IF_ERROR(EnterSegment(task, kKeptSegments));
  return BlockSelector{resource_.id, &times_, series_}.Selects(block)
             ? ScanBlock(part, TombstoneFilterOf(task.parts[0]), block, visit)
             : OkStatus();
}

// Reads the blocks without duplicates, and returns whether there are others.
// Only these can be skipped by their summaries: elsewhere a row that fails the
// filter may hide one that passes.
StatusOr<bool> Scanner::ScanPlainBlocks(const PartReader& part,
                                        const TombstoneFilter& tombstone_filter,
                                        const BlockSelector& selector,
                                        const RowVisitor& visit) {
  ElementSearch elements(part, resource_, spec_.filter, found_blocks_);
  const auto has_terms = [&](const PrimaryMeta& primary) {
    StatusOr<bool> any = elements.MayMatch(primary.first_block, primary.blocks);
    if (!any.value_or(true) &&
        selector.series_range.Contains(primary.first_series))
      stats_.blocks_without_terms += primary.blocks;
    return any;
  };
  // Only a block's own entry says whether it has duplicates.
  BlockCursor cursor(
      part, selector,
      resource_.appends() ? BlockCursor::PrimaryFilter(has_terms) : nullptr);
  for (bool others = false;;) {
    WEIR_RETURN_IF_ERROR(Watch());
    WEIR_ASSIGN_OR_RETURN(const BlockMeta* block, cursor.Next());
    if (block == nullptr) {
      stats_.blocks_without_traces += cursor.filtered();
      return others;
    }
    others |= block->has_duplicates;
    // A block on the edge of two shares goes whole to the one of the first
    // series that is wanted of it.
    const SeriesId first = series_ == nullptr
                               ? block->first_series
                               : SeriesId(*std::ranges::lower_bound(
                                     *series_, block->first_series));
    if (block->has_duplicates || !selector.series_range.Contains(first))
      continue;
    WEIR_ASSIGN_OR_RETURN(const bool may_match,
                          elements.MayMatch(block->number));
    stats_.blocks_without_terms += !may_match;
    if (may_match)
      WEIR_RETURN_IF_ERROR(ScanBlock(part, tombstone_filter, *block, visit));
  }
}

// Each step decodes more, and only if the one before has left a row.
Status Scanner::ScanBlock(const PartReader& part,
                          const TombstoneFilter& tombstone_filter,
                          const BlockMeta& block, const RowVisitor& visit) {
  std::optional<Projection> widened;
  if (!tombstone_filter.empty())
    tombstone_filter.Widen(widened.emplace(projection_));
  WEIR_ASSIGN_OR_RETURN(
      const std::vector<ColumnMeta> columns,
      part.ListColumns(block, widened ? *widened : projection_));
  WEIR_ASSIGN_OR_RETURN(
      const bool may_match,
      BlockMayMatch(part, block, columns, resource_, spec_.filter));
  ++(may_match ? stats_.blocks_read : stats_.blocks_pruned);
  if (!may_match) return OkStatus();
  const auto needs_conversion = [this](const ColumnMeta& column) {
    return IsNumeric(column.type) && column.id < resource_.columns.size() &&
           resource_.columns[column.id].retired;
  };
  if (!tombstone_filter.empty() ||
      std::ranges::any_of(columns, needs_conversion)) {
    WEIR_RETURN_IF_ERROR(part.ReadBlock(block, columns, true, batch_));
    WEIR_RETURN_IF_ERROR(tombstone_filter.Apply(batch_));
    return SelectAndDeliver(SeriesRange::All(), block.times, visit);
  }
  const auto read_columns = [&](bool tested) -> Status {
    for (size_t i = 0; i < columns.size(); ++i) {
      if (std::ranges::binary_search(tested_, columns[i].id) == tested)
        WEIR_RETURN_IF_ERROR(
            part.ReadColumn(block, columns[i], batch_.columns[i]));
    }
    return OkStatus();
  };
  WEIR_RETURN_IF_ERROR(part.ReadKeys(block, columns, batch_));
  if (!SelectByKey(SeriesRange::All(), block.times)) return OkStatus();
  WEIR_RETURN_IF_ERROR(read_columns(true));
  WEIR_ASSIGN_OR_RETURN(const bool any, SelectByFilter());
  if (!any) return OkStatus();
  WEIR_RETURN_IF_ERROR(read_columns(false));
  if (spec_.origins) WEIR_RETURN_IF_ERROR(part.ReadOrigins(block, batch_));
  return Deliver(visit);
}

Status Scanner::ScanMerged(const ScanTask& task,
                           const std::vector<RowFile>& files,
                           const BlockSelector& selector,
                           const RowVisitor& visit) {
  RowMerger merger(resource_, projection_);
  for (size_t i = 0; i < files.size(); ++i)
    merger.Add(files[i], selector, TombstoneFilterOf(task.parts[i]));
  VersionResolver resolver(view_.catalog(), resource_,
                           spec_.markers ? VersionResolver::Output::kMarkers
                                         : VersionResolver::Output::kRows);
  while (true) {
    WEIR_RETURN_IF_ERROR(Watch());
    WEIR_ASSIGN_OR_RETURN(RowMerger::Batch * merged, merger.Next());
    if (merged == nullptr) return OkStatus();
    resolver.Resolve(*merged, batch_);
    if (!spec_.markers) WEIR_RETURN_IF_ERROR(ApplyChangelog(task));
    WEIR_RETURN_IF_ERROR(SelectAndDeliver(task.series_range, task.span, visit));
  }
}

Status Scanner::ApplyChangelog(const ScanTask& task) {
  if (batch_.size() == 0 || !(marker_reader_ || changelog_.has_truncations()))
    return OkStatus();
  Buffer<uint8_t> removed;
  if (marker_reader_ && series_ != nullptr) {
    // The other series of a block would make it read far more markers.
    for (const int64_t series : batch_.series)
      removed.push_back(!std::ranges::binary_search(*series_, series));
    batch_.Remove(removed);
  }
  changelog_.SelectTruncated(batch_, removed);
  if (marker_reader_) {
    if (changelog_.needs_keys())
      WEIR_RETURN_IF_ERROR(keys_.Load(segment_->index, batch_));
    // A property's marker has the time of a later record.
    const TimeRange times = resource_.index_mode
                                ? task.segment
                                : task.segment.Intersect(times_.Hull());
    WEIR_RETURN_IF_ERROR(
        marker_reader_->Load(changelog_, batch_, keys_, times));
    const RecordMarkers& markers = marker_reader_->markers();
    for (size_t row = 0; row < batch_.size(); ++row)
      removed[row] |=
          changelog_.FindReplacement(batch_, row, keys_, markers) != nullptr;
    changelog_.InheritShared(markers, batch_);
  }
  batch_.Remove(removed);
  return OkStatus();
}

Status Scanner::SelectAndDeliver(SeriesRange series_range, TimeRange span,
                                 const RowVisitor& visit) {
  if (!SelectByKey(series_range, span)) return OkStatus();
  ConvertRetiredColumns(resource_, batch_);
  WEIR_ASSIGN_OR_RETURN(const bool any, SelectByFilter());
  return any ? Deliver(visit) : OkStatus();
}

bool Scanner::SelectByKey(SeriesRange series_range, TimeRange span) {
  const size_t size = batch_.size();
  stats_.rows_read += size;
  if (size == 0) return false;
  selected_.resize(size);
  std::memset(selected_.data(), 1, size);
  if (!times_.Covers(span)) {
    const TimeRange hull = times_.Hull();
    for (size_t row = 0; row < size; ++row)
      selected_[row] = hull.Contains(batch_.times[row]);
    for (size_t row = 0; times_.size() > 1 && row < size; ++row)
      selected_[row] =
          selected_[row] != 0 && times_.Contains(batch_.times[row]);
  }
  const bool all_series =
      series_ == nullptr &&
      series_range.Contains(SeriesId(batch_.series.front())) &&
      series_range.Contains(SeriesId(batch_.series.back()));
  for (size_t begin = 0, end = 0; !all_series && begin < size; begin = end) {
    const int64_t series = batch_.series[begin];
    end = batch_.SeriesEnd(begin);
    if (!series_range.Contains(SeriesId(series)) ||
        (series_ != nullptr && !std::ranges::binary_search(*series_, series)))
      std::fill(selected_.data() + begin, selected_.data() + end, 0);
  }
  return AnySelected(selected_);
}

StatusOr<bool> Scanner::SelectByFilter() {
  if (tests_keys_)
    WEIR_RETURN_IF_ERROR(keys_.Load(segment_->index, batch_, &selected_));
  WEIR_RETURN_IF_ERROR(ApplyFilter(
      spec_.filter, {resource_, batch_, keys_}, selected_,
      [this] { return spec_.watch ? spec_.watch().status() : OkStatus(); }));
  return AnySelected(selected_);
}

Status Scanner::Deliver(const RowVisitor& visit) {
  if (std::memchr(selected_.data(), 0, selected_.size()) != nullptr) {
    for (uint8_t& entry : selected_) entry ^= 1;
    batch_.Remove(selected_);
  }
  stats_.rows_matched += batch_.size();
  if (needs_keys_ && !tests_keys_)
    WEIR_RETURN_IF_ERROR(keys_.Load(segment_->index, batch_));
  return visit({resource_, batch_, keys_});
}

Status Scan(const View& view, const Resource& resource, const ScanSpec& spec,
            const RowVisitor& visit) {
  ScanStats stats;
  Scanner scanner(view, resource, spec, stats);
  for (const ScanTask& task : PlanScan(view, resource, spec.times, 1))
    WEIR_RETURN_IF_ERROR(scanner.Run(task, visit));
  return OkStatus();
}

}  // namespace weir
