#include "ingest/mapping/changelog_writer.h"

#include <algorithm>
#include "common/base/text.h"
#include "ingest/mapping/record_key.h"
#include "storage/catalog/property.h"
#include "storage/model/series_key.h"

namespace weir {

namespace {

// What Debezium puts in a NOT NULL column that the database has not logged.
bool IsBlank(const ValueRef& value) {
  return value.is_null() || (value.number == 0 && value.bytes.empty());
}

Status TimeLiesInElements() {
  return InvalidArgument(
      "the rows that the change removes cannot be found, because it has no "
      "time outside the elements of `each`; take `timestamp` from a column of "
      "the table and make the database log whole rows, fill a property, or set "
      "the source's `changelog` to false to keep the history");
}

Status AskForOldRow(std::string_view cause) {
  return InvalidArgument(
      "the deletion does not say which row it removes: ", cause,
      "; make the database log whole rows, as PostgreSQL does with REPLICA "
      "IDENTITY FULL and MySQL with binlog_row_image=FULL");
}

}  // namespace

ChangelogWriter::ChangelogWriter(const Mapping& mapping, RowFiller& row,
                                 RecordKey& key, LiveCatalog& catalog,
                                 ChunkBuilder& out)
    : mapping_(mapping),
      row_(row),
      key_(key),
      catalog_(catalog),
      out_(out),
      internal_(row.resource()) {
  for (const Filter& condition : mapping.filter.children)
    filters_by_origin_ |=
        SpecialRootOf(mapping.PathOf(condition, row.resource())) == "$source";
  if (row.resource().kind != Kind::kProperty) return;
  id_column_ = row.resource().Find(kPropertyId)[0]->id;
  id_is_in_value_ = mapping.IdComesFromValue();
  if (const auto id = mapping.columns.find(kPropertyId);
      id != mapping.columns.end())
    id_path_ = id->second.path;
}

void ChangelogWriter::BeginMessage(Change change) {
  change_ = std::move(change);
  digest_.clear();
  old_point_.reset();
  has_new_point_ = false;
  is_new_ = change_.operation == "c" || change_.operation == "r";
}

void ChangelogWriter::EndMessage() {
  // An update that was rejected leaves the old row as it is.
  if (!old_point_ || !has_new_point_) return;
  const int64_t version =
      of_properties() ? 0 : record().timestamp_ns.value_or(0);
  StoreDeleted(*old_point_, {}, version, old_is_marker_ ? kMarkerBit : 0);
}

bool ChangelogWriter::rows_can_move() const {
  if (!of_properties()) return ReadsRow(mapping_.timestamp);
  return mapping_.each.empty() && id_is_in_value_;
}

bool ChangelogWriter::PassesRecordFilter(RowFilter::Scope scope) {
  const StatusOr<bool> accepted = row_.Accepts(scope);
  if (!accepted.ok()) out_.Reject(accepted.status(), change_.payload);
  if (accepted.ok() && !*accepted) out_.CountFiltered();
  return accepted.value_or(false);
}

void ChangelogWriter::SetId(Filled& row, bool falls_back_to_key) {
  if (!id_column_ || key_.id.is_null()) return;
  ValueRef& id = row.values[*id_column_];
  if (mapping_.columns.contains(kPropertyId) &&
      (!id.is_null() || !falls_back_to_key))
    return;
  id = key_.id;
  if (digest_.empty()) return;
  id_ = Cat(id.bytes, '/', key_.rows - 1);
  id = ValueRef::String(id_);
}

Status ChangelogWriter::CheckIdentifies(const Filled& row) const {
  if (!ReadsRow(mapping_.timestamp))
    return InvalidArgument(
        "a deletion cannot name a row of a measure whose time is not a column "
        "of the table; take `timestamp` from a column, fill a property, or set "
        "the source's `changelog` to false to keep the history");
  if (!row.identity_problem.ok())
    return AskForOldRow(Cat(row.identity_problem.message()));
  if (!row.time && !mapping_.each.empty()) return TimeLiesInElements();
  if (!row.time || (*row.time > -kDay && *row.time < kDay))
    return AskForOldRow(Cat(Quote(mapping_.timestamp), " is missing"));

  // If the database has logged only the key, all other columns are blank. Since
  // the time is not, that is possible only if the key includes the time.
  const std::string_view key = record().key;
  const auto is_in_key = [key](const std::string& name) {
    return key.find(Cat('"', name, '"')) != key.npos;
  };
  const bool may_be_key_only =
      !key.ends_with('}') || is_in_key(mapping_.timestamp);
  const ColumnSpec* blank_tag = nullptr;
  for (const ColumnSpec& column : row_.resource().columns) {
    const auto source = mapping_.columns.find(column.name);
    if (source != mapping_.columns.end() &&
        (source->second.fallback ||
         SpecialRootOf(source->second.path).size() > 1))
      continue;
    const ValueRef& value = row.values[column.id];
    if (column.role != Role::kEntity) {
      if (!IsBlank(value)) return OkStatus();
      continue;
    }
    const bool may_be_unlogged =
        value.is_null()
            ? mapping_.each.empty() && !row.series
            : IsBlank(value) && may_be_key_only && !is_in_key(column.name);
    if (may_be_unlogged) blank_tag = &column;
  }
  return blank_tag == nullptr
             ? OkStatus()
             : AskForOldRow(Cat(Quote(blank_tag->name), " is missing"));
}

std::string ChangelogWriter::DigestOf(const Filled& row) const {
  if (!row_.mode().replaces_elements || !internal_.record) return "";

  // Without a key, a measure's changelog still has its entity and time.
  if (record().key.empty() && (of_properties() || !row_.mode().always))
    return "";
  std::string entity;
  if (!of_properties()) {
    if (!row.time) return "";
    for (const ColumnSpec& column : row_.resource().columns) {
      if (column.role == Role::kEntity)
        PutSeriesTag(entity, column.id, row.values[column.id]);
    }
  }
  return KeyDigest(SourceOf(out_.source_partition()),
                   key_.id.is_null() ? record().key : key_.id.bytes, entity);
}

StatusOr<ChangelogWriter::Point> ChangelogWriter::PointOf(
    const Filled& row, const std::string& digest) {
  // A property's time is its revision, and no part of what identifies it.
  const int64_t time =
      of_properties() ? record().timestamp_ns.value_or(row.time.value_or(0))
                      : row.time.value_or(0);
  if (internal_.record && !digest.empty())
    return Point(out_.MarkerSeries(row_.resource(), *internal_.record, digest),
                 time);
  if (row.series) return Point(*row.series, time);
  WEIR_ASSIGN_OR_RETURN(const uint32_t series,
                        out_.SeriesOf(row_.resource(), row.values));
  return Point(series, time);
}

StatusOr<ChangelogWriter::Point> ChangelogWriter::OldPoint(Filled& row,
                                                           bool& is_marker) {
  WEIR_RETURN_IF_ERROR(of_properties() ? row.identity_problem
                                       : CheckIdentifies(row));
  const std::string digest = DigestOf(row);
  is_marker = !digest.empty();
  if (is_marker) return PointOf(row, digest);
  if (row_.mode().replaces_elements)
    return InvalidArgument(
        "the deletion has no key, which the rows of `each` are found by");
  SetId(row, false);
  if (id_column_ && row.values[*id_column_].bytes.empty()) {
    if (id_path_.empty()) return InvalidArgument("the deletion has no key");
    return AskForOldRow(Cat(Quote(id_path_), " is missing"));
  }
  return PointOf(row, digest);
}

void ChangelogWriter::StoreDeleted(Point point,
                                   std::span<const ValueRef> values,
                                   int64_t version, int64_t flags) {
  // A changed key is a deletion and an insertion of one point, perhaps in two
  // partitions and in one millisecond. The deletion must lose that tie.
  int64_t& rank = of_properties() ? point.second : version;
  if (rows_can_move() && rank > 1) --rank;
  out_.AddDeleted(row_.resource(), point.first, values, point.second, version,
                  flags);
}

void ChangelogWriter::AddDeleted(Point point, const Filled& row,
                                 bool with_values, int64_t flags) {
  StoreDeleted(point, with_values ? row.values : std::span<ValueRef>(),
               row.version, flags);
  has_new_point_ = true;
  if (point == old_point_) old_point_.reset();
  ReplaceRawKey();
}

void ChangelogWriter::Truncate() {
  row_.Complete();
  if (!PassesRecordFilter()) return;
  out_.NoteChangelog(out_.source_partition(), row_.resource().id,
                     {record().offset + 1, std::move(change_.position)});
}

void ChangelogWriter::NoteOldRow() {
  Filled row = row_.Complete();
  if (const StatusOr<Point> point = OldPoint(row, old_is_marker_); point.ok())
    old_point_ = *point;
}

void ChangelogWriter::Delete() {
  Filled row = row_.Complete();
  if (PassesRecordFilter()) DeleteRow(row);
}

void ChangelogWriter::DeleteRow(Filled& row) {
  bool is_marker = false;
  const StatusOr<Point> point = OldPoint(row, is_marker);
  if (!point.ok()) return out_.Reject(point.status(), change_.payload);
  AddDeleted(*point, row, false, is_marker ? kMarkerBit : 0);
}

bool ChangelogWriter::DeleteByKey() {
  if (!of_properties() &&
      (!row_.mode().always || SpecialRootOf(mapping_.timestamp) != "$key"))
    return false;
  Filled row = row_.Complete();
  // A filter on `$source` cannot judge a null record. Debezium's deletion event
  // before it has that field, and has been applied.
  if (filters_by_origin_) {
    out_.CountFiltered();
  } else if (!PassesRecordFilter(RowFilter::Scope::kNullRecord)) {
    return true;
  } else if (record().key.empty()) {
    out_.Reject(NoKeyAndNoValue(), "");
  } else if (!row_.mode().replaces_elements && id_is_in_value_) {
    out_.Reject(
        InvalidArgument(
            "a null record cannot name the property that it deletes, since the "
            "ID comes from ",
            Quote(id_path_),
            " in the value; read it from the key, as in `id: $key` or `id: "
            "$key.id`"),
        record().key);
  } else {
    change_.payload = record().key;
    DeleteRow(row);
  }
  return true;
}

bool ChangelogWriter::BeginElements() {
  Filled row = row_.Complete();
  if (!PassesRecordFilter()) return false;
  if (row.deleted == true) {
    DeleteRow(row);
    return false;
  }
  if (!row.identity_problem.ok()) {
    out_.Reject(row.identity_problem, change_.payload);
    return false;
  }
  digest_ = DigestOf(row);
  if (!of_properties() && !row.time && row_.mode().always && !is_new_)
    out_.Reject(TimeLiesInElements(), change_.payload);
  if (digest_.empty()) return true;
  const StatusOr<Point> point = PointOf(row, digest_);
  is_new_ |= old_point_ && point.value_or(*old_point_) != old_point_;
  SetInternalValues(row);
  if (point.ok()) AddDeleted(*point, row, KeepsValues(row), kMarkerBit);
  return true;
}

void ChangelogWriter::WriteRow(std::string_view payload) {
  ++key_.rows;
  Filled row = row_.Complete();
  if (!PassesRecordFilter()) return;
  if (row.deleted == true && row_.mode().when_flagged) return DeleteRow(row);
  SetId(row, true);
  const StatusOr<bool> accepted = row_.Accepts();
  Status status = row.problem;
  status.Update(accepted.status());
  std::optional<Point> point;
  if (status.ok() && old_point_ && digest_.empty()) {
    point = PointOf(row, "").value_or(*old_point_);
    is_new_ |= point != old_point_;
  }
  SetInternalValues(row);
  if (row.identity_problem.ok() && !accepted.value_or(true))
    return RemoveFiltered(row);

  const std::string lacking =
      is_new_ && !row.unchanged.empty() && row_.mode().always
          ? row_.resource().columns[row.unchanged[0]].name
          : "";
  if (status.ok()) status = row_.Store();
  if (!status.ok()) return out_.Reject(status, payload);

  has_new_point_ = true;
  if (point == old_point_) old_point_.reset();
  ReplaceRawKey();
  if (lacking.empty()) return;
  out_.Reject(
      InvalidArgument(
          "the row is stored without ", Quote(lacking),
          ", which the database left out as unchanged when the row's key, "
          "entity or time changed; set the table's REPLICA IDENTITY to FULL"),
      payload);
}

void ChangelogWriter::RemoveFiltered(Filled& row) {
  out_.CountFiltered();
  // The marker has removed the elements that the record leaves out.
  if (!digest_.empty() || !(row_.mode().always || row.deleted)) return;
  if (!of_properties() && (!row.time || !ReadsRow(mapping_.timestamp))) return;
  if (const StatusOr<Point> point = PointOf(row, ""); point.ok())
    AddDeleted(*point, row, KeepsValues(row), kFilteredBit);
}

void ChangelogWriter::SetInternalValues(Filled& row) {
  if (internal_.position && !change_.position.empty())
    row.values[*internal_.position] = ValueRef::Binary(change_.position);
  if (internal_.record && !digest_.empty())
    row.values[*internal_.record] = ValueRef::Binary(digest_);
  if (!internal_.unchanged || row.unchanged.empty() || !row_.mode().always ||
      is_new_)
    return;
  out_.NoteChangelog(out_.source_partition(), row_.resource().id,
                     {.has_unchanged = true});
  unchanged_.clear();
  for (const ColumnId id : row.unchanged)
    PutSized(unchanged_, row_.resource().columns[id].name);
  row.values[*internal_.unchanged] = {Type::kStringArray, 0, unchanged_};
}

bool ChangelogWriter::KeepsValues(const Filled& row) const {
  return internal_.unchanged &&
         (!change_.operation.empty() || mapping_.changelog == true ||
          row.deleted || !row.unchanged.empty());
}

void ChangelogWriter::ReplaceRawKey() {
  if (!internal_.raw_key || key_.id.is_null() ||
      (!id_path_.empty() && id_path_ != "$key") ||
      (key_.id.bytes == record().key && !row_.mode().replaces_elements) ||
      key_.has_raw_marker)
    return;
  key_.has_raw_marker = true;
  const SourceId source = SourceOf(out_.source_partition());
  const auto [entry, added] = has_raw_keys_.try_emplace(source);
  if (added) {
    const std::shared_ptr<const Catalog> catalog = catalog_.current();
    const Source* const stored = catalog->FindSource(source);
    entry->second = stored != nullptr && stored->has_raw_keys;
  }
  if (!entry->second) return;
  const std::vector<std::string> digests = RawKeyDigests(source, record().key);
  out_.AddDeleted(
      row_.resource(),
      out_.MarkerSeries(row_.resource(), *internal_.raw_key,
                        key_.has_schema ? digests.back() : digests.front()),
      {}, record().timestamp_ns.value_or(0), 0, kMarkerBit);
}

}  // namespace weir
