#include "storage/scan/marker_reader.h"

#include <map>
#include <set>
#include "storage/scan/scan.h"

namespace weir {

namespace {

// Beyond this many digests, reading every marker is quicker than searching.
constexpr size_t kMaxSearchedDigests = 512;

}  // namespace

MarkerReader::MarkerReader(const View& view, const Resource& resource,
                           std::vector<std::string> columns)
    : view_(view),
      of_markers_(resource),
      columns_(std::move(columns)),
      markers_(resource) {
  const ChangelogColumns internal(resource);
  for (const std::optional<ColumnId> id : {internal.record, internal.raw_key}) {
    if (!id) continue;
    of_markers_.columns[*id].retired = false;
    of_markers_.columns[*id].role = Role::kEntity;
    columns_.push_back(of_markers_.columns[*id].name);
  }
}

Status MarkerReader::Load(const ChangelogFilter& filter, const RowBatch& rows,
                          SeriesKeys& keys, TimeRange times) {
  if (complete_.Intersect(times) == times) return OkStatus();
  std::set<std::pair<ColumnId, std::string>> digests;
  for (size_t row = 0; row < rows.size(); ++row) {
    filter.ForEachDigest(rows, row, keys,
                         [&](ColumnId column, std::string_view digest) {
                           digests.emplace(column, digest);
                         });
    if (digests.size() <= kMaxSearchedDigests) continue;
    WEIR_RETURN_IF_ERROR(Read(times, {}));
    complete_ = times;
    return OkStatus();
  }
  if (digests.empty()) return OkStatus();

  std::map<ColumnId, Filter> conditions;
  for (const auto& [column, digest] : digests) {
    Filter& condition = conditions[column];
    condition.op = Filter::Op::kIn;
    condition.name = of_markers_.columns[column].name;
    condition.values.push_back({Type::kBinary, 0, digest});
  }
  Filter any = {Filter::Op::kOr};
  for (auto& [column, condition] : conditions)
    any.children.push_back(std::move(condition));
  return Read(of_markers_.index_mode ? times : rows.TimeSpan(), std::move(any));
}

Status MarkerReader::Read(TimeRange times, Filter filter) {
  markers_.Clear();
  complete_ = {};
  const ScanSpec spec = {.times = TimeSet(times),
                         .columns = columns_,
                         .filter = std::move(filter),
                         .markers = true};
  return Scan(view_, of_markers_, spec, [this](const Rows& rows) {
    markers_.Add(rows.batch, rows.keys);
    return OkStatus();
  });
}

}  // namespace weir
