#include "storage/part/document_file.h"

#include <algorithm>

#include "storage/catalog/changelog_columns.h"
#include "storage/model/series_key.h"

namespace weir {

namespace {

// A document's key is its resource, then these. The sign bits are flipped, so
// that the bytes sort as the numbers do.
constexpr std::array kKeyParts = {&RowBatch::series, &RowBatch::versions,
                                  &RowBatch::source_partitions,
                                  &RowBatch::offsets, &RowBatch::places};
constexpr uint64_t kSignBit = uint64_t{1} << 63;
constexpr size_t kSeriesKeyBytes = sizeof(ResourceId) + sizeof(int64_t);
// Its postings are the file's deleted bitmap. It sorts before the terms of any
// resource.
constexpr std::string_view kDeletedTerm("\0\0\0\0", 4);

std::string KeyPrefix(ResourceId resource, int64_t series) {
  std::string prefix;
  PutSortable32(prefix, resource);
  PutSortable64(prefix, series ^ kSignBit);
  return prefix;
}

int64_t ReadKeyPart(ByteReader& key) {
  return static_cast<int64_t>(key.Sortable64() ^ kSignBit);
}

class DocumentCursor final : public RowCursor {
 public:
  DocumentCursor(const FileSystem& fs, std::string path, BlockSelector selector,
                 Projection projection)
      : fs_(fs),
        path_(std::move(path)),
        selector_(selector),
        projection_(std::move(projection)) {}

  StatusOr<bool> Next(RowBatch& rows) override {
    if (!file_) {
      WEIR_ASSIGN_OR_RETURN(file_, IndexFileReader::Open(fs_, path_));
      if (selector_.skips_replaced) {
        WEIR_ASSIGN_OR_RETURN(deleted_, file_->Search(kDeletedTerm));
      }
      more_ = SeekSeries(selector_.series_range.first);
    }
    rows = {.resource = selector_.resource};
    TableCursor& documents = file_->documents();
    for (size_t bytes = 0;
         more_ && rows.size() < kMaxBlockRows && bytes < kMaxBlockBytes;) {
      ByteReader key(documents.key());
      const bool ours =
          __builtin_bswap32(key.Fixed<uint32_t>()) == selector_.resource;
      ByteReader ahead = key;
      const int64_t series = ReadKeyPart(ahead);
      if (!ours || !ahead.ok() || series > selector_.series_range.last) {
        more_ = false;
      } else if (selector_.series != nullptr &&
                 !std::ranges::binary_search(*selector_.series, series)) {
        more_ = SeekSeries(series);
      } else if (deleted_.Contains(documents.ordinal())) {
        more_ = documents.Next();
      } else {
        bytes += documents.value().size();
        if (!AddRow(key, ByteReader(documents.value()), rows))
          return DamagedFile(fs_.Describe(path_),
                             " is damaged: a document cannot be decoded");
        more_ = documents.Next();
      }
    }
    WEIR_RETURN_IF_ERROR(documents.status());
    for (Column& column : rows.columns) column.Resize(rows.size());
    return rows.size() > 0;
  }

 private:
  // Moves to the first selected series from `series` on.
  bool SeekSeries(int64_t series) {
    if (selector_.series != nullptr) {
      const auto next = std::ranges::lower_bound(*selector_.series, series);
      if (next == selector_.series->end()) return false;
      series = *next;
    }
    return file_->documents().SeekKey(KeyPrefix(selector_.resource, series));
  }

  bool AddRow(ByteReader key, ByteReader stored, RowBatch& rows) const {
    for (const auto part : kKeyParts) (rows.*part).push_back(ReadKeyPart(key));
    rows.times.push_back(stored.Signed());
    while (!stored.empty()) {
      const auto [id, value] = ReadSeriesTag(stored);
      if (value.is_null() || value.type > kLastType) return false;
      if (!projection_.all_columns &&
          !std::ranges::binary_search(projection_.columns, id))
        continue;
      Column& column = rows.FindOrAdd(id, value.type);
      if (column.type != value.type) return false;
      column.Resize(rows.size());
      column.Set(rows.size() - 1,
                 {value.type, value.number, column.arena.Copy(value.bytes)});
    }
    return key.ok() && key.empty() && stored.ok();
  }

  const FileSystem& fs_;
  const std::string path_;
  const BlockSelector selector_;
  const Projection projection_;
  std::optional<IndexFileReader> file_;
  Postings deleted_;
  // Whether the file's cursor is at a document that has not been looked at.
  bool more_ = false;
};

}  // namespace

bool DocumentWriter::ReplacesLast(const RowBatch& rows, size_t row) const {
  const Column* const unchanged = unchanged_ ? rows.Find(*unchanged_) : nullptr;
  // Between source partitions, a property's revisions go by their times.
  return rows.source_partitions[row] == last_source_partition_ &&
         rows.offsets[row] >= last_offset_ &&
         (last_place_ & ~rows.places[row] & kLogOrderBit) == 0 &&
         (unchanged == nullptr || unchanged->IsNull(row));
}

void DocumentWriter::Append(const RowBatch& rows) {
  if (rows.size() == 0) return;
  const ChangelogColumns internal(*catalog_.FindResource(rows.resource));
  unchanged_ = internal.unchanged;
  std::string key;
  std::string stored;
  for (size_t row = 0; row < rows.size() && status_.ok(); ++row) {
    key.clear();
    PutSortable32(key, rows.resource);
    for (const auto part : kKeyParts)
      PutSortable64(key, (rows.*part)[row] ^ kSignBit);
    if (key <= last_key_) {
      status_ = DataLoss("two rows for ", path_, " have the same origin");
      return;
    }
    if (last_key_.starts_with(
            std::string_view(key).substr(0, kSeriesKeyBytes))) {
      if (!IsMarker(rows.places[row]))
        ++info_.origins[rows.SourcePartitionAt(row)].overwrites;
      if (ReplacesLast(rows, row)) deleted_.push_back(info_.rows - 1);
    }
    last_source_partition_ = rows.SourcePartitionAt(row);
    last_offset_ = rows.OffsetAt(row);
    last_place_ = rows.places[row];
    stored.clear();
    PutSigned(stored, rows.times[row]);
    const size_t time_bytes = stored.size();
    const auto put_columns = [&](bool of_changelog) {
      for (const Column& column : rows.columns) {
        if (internal.Contains(column.id) == of_changelog && !column.IsNull(row))
          PutSeriesTag(stored, column.id, column.At(row));
      }
    };
    put_columns(false);
    terms_.Add(rows.resource, std::string_view(stored).substr(time_bytes),
               info_.rows);
    // Nothing searches by these, so they get no terms.
    put_columns(true);
    info_.rows = file_.AddDocument(key, stored) + 1;
    last_key_ = key;
  }
  NoteOrigins(rows, 0, rows.size());
  info_.spans[rows.resource].Extend(rows.TimeSpan());
}

StatusOr<PartInfo> DocumentWriter::Finish(std::vector<std::string>& unsynced) {
  WEIR_RETURN_IF_ERROR(status_);
  if (info_.rows == 0) return info_;
  if (!deleted_.empty()) file_.AddTerm(kDeletedTerm, deleted_);
  terms_.WriteTo(file_);
  WEIR_ASSIGN_OR_RETURN(const PartInfo written, file_.Finish(info_.id));
  info_.bytes = written.bytes;
  unsynced.push_back(path_);
  return info_;
}

std::unique_ptr<RowCursor> ReadDocuments(const FileSystem& fs, std::string path,
                                         BlockSelector selector,
                                         Projection projection) {
  return std::make_unique<DocumentCursor>(fs, std::move(path), selector,
                                          std::move(projection));
}

Status SearchDocuments(const FileSystem& fs, const std::string& path,
                       const TermPlan& plan, std::vector<int64_t>& series) {
  WEIR_ASSIGN_OR_RETURN(IndexFileReader file, IndexFileReader::Open(fs, path));
  WEIR_ASSIGN_OR_RETURN(const Postings found, plan.Search(file));
  for (const uint32_t document : found.ToVector()) {
    if (!file.documents().Seek(document)) break;
    ByteReader key(file.documents().key());
    key.Bytes(sizeof(ResourceId));
    series.push_back(ReadKeyPart(key));
  }
  return file.documents().status();
}

}  // namespace weir
