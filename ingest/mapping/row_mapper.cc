#include "ingest/mapping/row_mapper.h"

#include "common/base/json_splitter.h"
#include "common/base/text.h"
#include "ingest/mapping/placeholder.h"
#include "ingest/mapping/record_key.h"
#include "storage/catalog/property.h"

namespace weir {
namespace {

// After a message's first dead letter, later ones keep only this much of it.
constexpr size_t kRepeatedPayloadBytes = 1024;
// An array's element takes far more memory than its one byte in a record.
constexpr size_t kMaxElements = 1 << 20;

Status TooManyElements() {
  return InvalidArgument("an array has more than ", kMaxElements, " elements");
}

bool NamesElements(const Field& field) {
  return std::ranges::any_of(field.folded, [](const auto& entry) {
    return ParseUint(entry.first).has_value();
  });
}

}  // namespace

RowMapper::RowMapper(const Mapping& mapping, const TextStyle& style,
                     std::shared_ptr<const Resource> resource, size_t max_bytes,
                     LiveCatalog& catalog, ChunkBuilder& out)
    : mapping_(mapping),
      direct_(mapping.each.empty() && mapping.envelope == Envelope::kNone),
      max_bytes_(max_bytes),
      out_(out),
      tree_(mapping),
      row_(mapping, style, std::move(resource), direct_, tree_, catalog, out),
      scopes_(1) {
  unnamed_element_.ignores_unnamed = true;
  const ChangelogMode& mode = row_.mode();
  const bool of_properties =
      row_.resource().kind == Kind::kProperty && mapping.observer == nullptr;
  if (of_properties || mode.always || mode.when_flagged)
    changes_.emplace(mapping, row_, key_, catalog, out);
  if (tree_.key().takes_value()) tree_.key().takes_json_text = true;
  if (of_properties) DecodeKey();
  if (mode.always && mapping.envelope == Envelope::kDebezium) {
    position_fields_ = {{&tree_.Add("$ts_ms"), kMillisecond},
                        {&tree_.Add("$ts_us"), kMicrosecond},
                        {&tree_.Add("$ts_ns"), 1},
                        {&tree_.Add("$source.lsn"), 0}};
  }
  // The cells of the record are put once, and must be kept for each row.
  for (std::vector<Field*> open = {&tree_.record()}; !open.empty();) {
    Field* const field = open.back();
    open.pop_back();
    field->only_type = Type::kNull;
    field->entity_tags = 0;
    for (const auto& [key, child] : field->children) open.push_back(child);
  }
}

void RowMapper::DecodeKey() {
  tree_.Add("$key").takes_json_text = needs_id_ = true;
}

void RowMapper::IdentifyByDecodedKey() {
  if (row_.mode().replaces_elements) DecodeKey();
}

void RowMapper::EndShared() {
  sharing_ = false;
  const auto key =
      std::ranges::find(shared_, &tree_.key(), &Entries::value_type::first);
  if (key == shared_.end()) return;
  if (needs_id_) {
    const StatusOr<ValueRef> id = KeyAsId(key->second, shared_bytes_);
    key_.id = id.value_or(ValueRef());
    // An ID from elsewhere leaves the key unused.
    if (!mapping_.columns.contains(kPropertyId) ||
        row_.mode().replaces_elements)
      shared_problem_.Update(id.status());
  }
  AddKeyAliases(key->second);
}

void RowMapper::AddKeyAliases(const Cell& key) {
  const Resource& resource = row_.resource();
  const std::string_view raw = row_.record().key;
  const bool is_decoded = key.value.bytes != raw;
  if (!is_decoded && !row_.mode().replaces_elements) return;
  for (const ColumnId column : tree_.key().columns) {
    if (is_decoded && HoldsBytes(resource.columns[column].type))
      out_.AddKeyAlias(resource.id, column, raw);
  }
  if (resource.kind != Kind::kProperty || key_.id.is_null()) return;
  // The ID is a property's only entity tag.
  const auto id =
      std::ranges::find(resource.columns, Role::kEntity, &ColumnSpec::role);
  out_.AddKeyAlias(resource.id, id->id, raw, key_.id.bytes);
}

void RowMapper::BeginShared() {
  ClearMessageState();
  sharing_ = true;
  shared_.clear();
  shared_bytes_.Rewind();
  shared_problem_ = OkStatus();
  key_ = {};
}

void RowMapper::ClearMessageState() {
  arena_.Rewind();
  lists_used_ = 0;
  watched_element_ = nullptr;
  scopes_[0].entries.clear();
  scopes_[0].is_row = mapping_.each.empty();
  scopes_used_ = 1;
  scope_ = 0;
  operation_.clear();
  problem_ = OkStatus();
  message_state_is_clear_ = direct_;
}

bool RowMapper::WantsUnnamed(Field& field) {
  if (field.use == Field::Use::kIgnored) return false;
  if (mapping_.learn) return true;
  if (!mapping_.counts_unnamed) return false;
  if (!field.count_id) field.count_id = out_.UnmappedFieldId(field.name);
  unnamed_.push_back(*field.count_id);
  return false;
}

bool RowMapper::LeadsInto(const Field& field, const Cell& cell) const {
  const Field& canonical = *field.canonical;
  if ((cell.form != Cell::Form::kText &&
       cell.form != Cell::Form::kUntypedText) ||
      &field == tree_.after() || &field == tree_.before() || !string_reader_)
    return false;
  const std::string_view text = Trim(cell.value.bytes);
  const bool is_object =
      text.starts_with('{') && Trim(text.substr(1)).find_first_of("\"}") == 0;
  const bool is_array =
      text.starts_with('[') && (canonical.repeats || NamesElements(canonical));
  return (is_object || is_array) && JsonValueSize(text) == text.size();
}

std::string_view RowMapper::TakeJson(const Field& field) {
  if (json_writer_.text().size() > kMaxValueBytes)
    Fail(TooLarge(Cat("the value of ", Quote(field.name)), kMaxValueBytes));
  const std::string_view text = arena().Copy(json_writer_.text());
  json_writer_.Clear();
  return text;
}

void RowMapper::Put(Field& field, const Cell& cell) {
  if (&field == &json_sink_) return json_writer_.Scalar(cell);
  if (&field == watched_element_) [[unlikely]] {
    watched_list_.first_items->push_back(
        watched_list_.field->logical.Apply(cell, arena()));
    if (&field == &unnamed_element_) return;
  }
  if ((field.canonical->has_named_children || field.canonical->repeats) &&
      LeadsInto(field, cell)) [[unlikely]] {
    if (const Status status = string_reader_(cell.value.bytes, field);
        !status.ok())
      Fail(Annotate(status, Quote(field.name)));
    // A column of the field itself takes the string as it was written.
    if (!field.canonical->takes_json_text || field.canonical->repeats) return;
  }
  if (&field == &item_) {
    const LogicalType& logical = LogicalOf(field);
    return items_->size() == kMaxElements
               ? Fail(TooManyElements())
               : items_->push_back(
                     logical.is_plain() ? cell : logical.Apply(cell, arena()));
  }
  if (sharing_) {
    const bool is_key = &field == &tree_.key();
    if (cell.form == Cell::Form::kList && !is_key)
      return Fail(InvalidArgument(
          Quote(field.name),
          " is an array, which only a record's value may give a column"));
    Cell kept = is_key ? OnlyField(cell, shared_bytes_) : cell;
    kept.value.bytes = shared_bytes_.Copy(kept.value.bytes);
    // An array's elements do not last, so it stays as its JSON text.
    if (kept.form == Cell::Form::kList) kept = Cell::Text(kept.value.bytes);
    if (is_key)
      std::erase_if(shared_,
                    [&](const auto& entry) { return entry.first == &field; });
    shared_.emplace_back(&field, kept);
    return;
  }
  if (direct_) return row_.Put(field, cell);
  if (&field == tree_.operation()) operation_ = cell.value.bytes;
  if (&field == tree_.after() && !cell.is_null())
    Fail(
        InvalidArgument("`after` is not an object; MongoDB's connector needs "
                        "its transformation ExtractNewDocumentState"));
  // A single value in the place of the array is its one element.
  if (field.canonical->in_element &&
      !(field.canonical->is_each && cell.is_null()))
    scopes_[scope_].is_row = true;
  scopes_[scope_].entries.emplace_back(&field, cell);
}

bool RowMapper::Enter(Field& field, std::string_view json) {
  const Field& target = field.original != nullptr ? *field.original : field;
  if (&field == &item_ || target.takes_value() || target.takes_json_text)
    Put(field, {.value = {.bytes = json}, .form = Cell::Form::kObject});
  if (field.canonical->is_each && !sharing_) scopes_[scope_].is_row = true;
  return &field != &item_;
}

RowMapper::List RowMapper::OpenList(Field& field, std::string_view json) {
  const Field& target = field.original != nullptr ? *field.original : field;
  if (&field == &item_) {
    Put(field, {.form = Cell::Form::kObject});
    return {&tree_.ignored()};
  }
  if (field.canonical->repeats) return {.field = &field, .outer_scope = scope_};
  if (!target.takes_value() && &target != &tree_.key() &&
      field.use != Field::Use::kUnnamed &&
      (target.on_delete == nullptr || !target.on_delete->takes_value())) {
    // The mapping expects an object here, so this array is unmapped.
    if (!target.ignores_unnamed && !NamesElements(target))
      unnamed_.push_back(out_.UnmappedFieldId(target.name));
    const bool may_be_placeholder =
        (row_.mode().always || mapping_.envelope == Envelope::kDebezium) &&
        !sharing_ && NamesElements(target);
    return {.field = &field,
            .first_items = may_be_placeholder ? NewItems() : nullptr};
  }
  items_field_ = &field;
  items_ = NewItems();
  return {.field = &field, .items = items_, .json = json};
}

std::vector<Cell>* RowMapper::NewItems() {
  message_state_is_clear_ = false;
  if (lists_used_ == lists_.size()) lists_.emplace_back();
  lists_[lists_used_].clear();
  return &lists_[lists_used_++];
}

Field& RowMapper::ElementByIndex(List& list) {
  const Field& canonical = *list.field->canonical;
  const CatPiece index(list.index++);
  Field* element = canonical.has_named_children &&
                           canonical.folded.contains(ToAbsl(index.text()))
                       ? &tree_.Child(*list.field, index.text())
                       : &tree_.ignored();
  if (list.first_items == nullptr) return *element;
  watched_element_ = nullptr;
  if (list.index > kPlaceholder.size()) return *element;
  if (element == &tree_.ignored()) element = &unnamed_element_;
  watched_element_ = element;
  watched_list_ = list;
  return *element;
}

Field& RowMapper::NextElement(List& list) {
  if (list.items != nullptr) return item_;
  if (!list.outer_scope) return ElementByIndex(list);
  if (scopes_used_ > kMaxElements) {
    Fail(TooManyElements());
    return tree_.ignored();
  }
  if (scopes_used_ == scopes_.size()) scopes_.emplace_back();
  Scope& scope = scopes_[scope_ = scopes_used_++];
  scope.outer = *list.outer_scope;
  scope.is_row = false;
  scope.entries.clear();
  return *list.field;
}

void RowMapper::CloseList(const List& list) {
  if (list.outer_scope) scope_ = *list.outer_scope;
  if (list.first_items != nullptr) {
    watched_element_ = nullptr;
    const Cell whole = {.form = Cell::Form::kList, .items = list.first_items};
    if (list.first_items->size() == list.index && row_.IsUnchanged(whole))
      Put(*list.field, whole);
  }
  if (list.items == nullptr) return;
  const Cell whole = {.value = {.bytes = list.json},
                      .form = Cell::Form::kList,
                      .items = list.items};
  Put(*list.field, whole);
  if (!list.field->canonical->has_named_children || row_.IsUnchanged(whole))
    return;
  // A path may name one of its elements, too.
  List by_index = {list.field};
  for (const Cell& item : *list.items) {
    if (Field& element = NextElement(by_index); Wants(element))
      Put(element, item);
  }
}

void RowMapper::Fail(const Status& problem) {
  if (sharing_) return shared_problem_.Update(problem);
  direct_ ? row_.Fail(problem) : problem_.Update(problem);
}

bool RowMapper::HasRoom(std::string_view payload) {
  if (std::max(spent_, out_.bytes()) <= limit_) return true;
  out_.Reject(
      InvalidArgument(
          TooLarge("what the record unfolds into", max_bytes_).message(),
          ", so its later rows are left out"),
      payload);
  return false;
}

void RowMapper::Fill(size_t scope, Image image, bool with_elements) {
  if (scope != 0) Fill(scopes_[scope].outer, image, with_elements);
  for (const auto& [field, cell] : scopes_[scope].entries) {
    const Field& named = *field->canonical;
    if (image == Image::kBefore && named.in_after) continue;
    if (!with_elements && named.in_element &&
        !(named.is_each && IsPlaceholder(cell)))
      continue;
    spent_ +=
        sizeof(cell) * (1 + (cell.items != nullptr ? cell.items->size() : 0)) +
        cell.value.bytes.size();
    row_.Put(*field, cell);
    if (Field* const after_field = named.on_delete;
        image == Image::kBefore && after_field != nullptr &&
        (with_elements || !(after_field->repeats || after_field->in_element)))
      row_.Put(*after_field, field->logical.Apply(cell, arena_));
  }
}

void RowMapper::PutShared() {
  for (const auto& [field, cell] : shared_) row_.Put(*field, cell);
  if (!shared_problem_.ok()) row_.Fail(shared_problem_);
}

void RowMapper::FillOutside(Image image) {
  row_.Begin();
  Fill(0, image, false);
  PutShared();
}

std::string RowMapper::Position() const {
  if (position_fields_.empty()) return "";
  const int64_t record_time = row_.record().timestamp_ns.value_or(0);
  int64_t time = 0;
  int64_t log_sequence = 0;
  for (const auto& [field, cell] : scopes_[0].entries) {
    const auto part = std::ranges::find(
        position_fields_, field, &std::pair<const Field*, int64_t>::first);
    if (part == position_fields_.end()) continue;
    const int64_t number = cell.form == Cell::Form::kTyped
                               ? cell.value.number
                               : ParseInt(cell.value.bytes).value_or(0);
    if (part->second == 0) log_sequence = number;
    // The finest of the times is the latest.
    time = std::max(time, ClampTime(Int128{number} * part->second));
  }
  return ChangePosition(time != 0 ? time : record_time, log_sequence,
                        record_time);
}

void RowMapper::EndSlow(std::string_view payload) {
  if (direct_) {
    PutShared();
    if (!changes_ || !(row_.is_change() || needs_id_)) return row_.End(payload);
    changes_->BeginMessage({.payload = payload});
    return changes_->WriteRow(payload);
  }
  if (problem_.ok() && tree_.operation() != nullptr && operation_.empty())
    problem_ = InvalidArgument(
        "the message has no `op`, so it is not Debezium's envelope");
  if (!problem_.ok()) return out_.Reject(problem_, payload);

  const bool deletes = operation_ == "d";
  const bool follows = row_.mode().always;
  // The operation "m" is a message in the database's log, and has no row. A
  // source that keeps history stores no truncations either.
  if (operation_ == "m" ||
      (!follows &&
       (operation_ == "t" || (deletes && !tree_.names_operation()))))
    return out_.CountFiltered();
  const Image image = deletes ? Image::kBefore : Image::kAfter;
  if (!changes_) return EndRows(payload, image);
  changes_->BeginMessage({operation_, Position(), payload});
  if (follows && (deletes || operation_ == "t")) {
    FillOutside(Image::kBefore);
    return deletes ? changes_->Delete() : changes_->Truncate();
  }
  if (follows && operation_ == "u" && changes_->rows_can_move()) {
    FillOutside(Image::kBefore);
    changes_->NoteOldRow();
  }
  if (row_.mode().replaces_elements &&
      (follows || !row_.record().key.empty())) {
    FillOutside(Image::kAfter);
    if (!changes_->BeginElements()) return;
  }
  EndRows(payload, image);
  changes_->EndMessage();
}

void RowMapper::EndRows(std::string_view payload, Image image) {
  const size_t rejected = out_.rejected();
  bool has_rows = false;
  for (size_t scope = 0; scope < scopes_used_; ++scope) {
    if (!scopes_[scope].is_row) continue;
    if (!HasRoom(payload)) return;
    has_rows = true;
    row_.Begin();
    Fill(scope, image, true);
    PutShared();
    const std::string_view kept =
        out_.rejected() == rejected ? payload
                                    : payload.substr(0, kRepeatedPayloadBytes);
    changes_ ? changes_->WriteRow(kept) : row_.End(kept);
  }
  if (!has_rows) out_.CountFiltered();
}

bool RowMapper::EndNullRecord() {
  if (!changes_) return false;
  BeginMessage();
  PutShared();
  changes_->BeginMessage({});
  return changes_->DeleteByKey();
}

}  // namespace weir
