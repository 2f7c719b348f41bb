#include "storage/index/series_index.h"

#include <algorithm>
#include <tuple>

#include "storage/index/terms.h"
#include "storage/model/series_key.h"

namespace weir {

namespace {

void SetDocumentKey(std::string& out, ResourceId resource, int64_t id) {
  out.clear();
  PutSortable32(out, resource);
  PutSortable64(out, id);
}

}  // namespace

StatusOr<PartInfo> WriteSeriesIndexFile(
    FileSystem& fs, const std::string& path, FileId id,
    std::span<const SeriesDocument> series) {
  constexpr size_t kAhead = 8;
  IndexFileWriter writer(fs, path);
  TermCollector terms;
  std::string scratch;
  for (size_t i = 0; i < series.size(); ++i) {
    const std::string_view ahead =
        series[std::min(i + kAhead, series.size() - 1)].key;
    __builtin_prefetch(ahead.data());
    __builtin_prefetch(ahead.data() + ahead.size());
    const SeriesDocument& one = series[i];
    SetDocumentKey(scratch, one.resource, one.id);
    terms.Add(one.resource, one.key, writer.AddDocument(scratch, one.key));
  }
  terms.WriteTo(writer);
  return writer.Finish(id);
}

Status SeriesIndex::AddFile(const FileSystem& fs, const std::string& path) {
  WEIR_ASSIGN_OR_RETURN(IndexFileReader file, IndexFileReader::Open(fs, path));
  files_.push_back(std::move(file));
  return OkStatus();
}

StatusOr<std::optional<std::string_view>> SeriesIndex::KeyOf(
    ResourceId resource, int64_t id) {
  SetDocumentKey(document_key_, resource, id);
  for (IndexFileReader& file : files_) {
    if (file.documents().Find(document_key_)) return file.documents().value();
    WEIR_RETURN_IF_ERROR(file.documents().status());
  }
  return std::nullopt;
}

StatusOr<std::optional<std::vector<int64_t>>> SeriesIndex::Search(
    const Resource& resource, const Filter& filter,
    const SeriesPredicate& predicate) {
  const std::optional<TermPlan> plan =
      TermPlan::For(resource, ColumnsWithRole(resource, Role::kEntity), filter);
  if (!plan) return std::nullopt;
  std::vector<int64_t> ids;
  for (IndexFileReader& file : files_) {
    WEIR_ASSIGN_OR_RETURN(const Postings postings, plan->Search(file));
    TableCursor& documents = file.documents();
    for (const uint32_t document : postings.ToVector()) {
      if (!documents.Seek(document)) break;
      if (predicate && !predicate(documents.value())) continue;
      ByteReader key(documents.key());
      key.Bytes(sizeof(ResourceId));
      ids.push_back(static_cast<int64_t>(key.Sortable64()));
    }
    WEIR_RETURN_IF_ERROR(documents.status());
  }
  std::ranges::sort(ids);
  return ids;
}

}  // namespace weir
