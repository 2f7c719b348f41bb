#include "ingest/mapping/row_filler.h"

#include <string>

#include "absl/strings/escaping.h"
#include "common/base/hash.h"
#include "common/base/status.h"
#include "common/base/text.h"
#include "ingest/mapping/placeholder.h"
#include "ingest/text/written_number.h"

namespace weir {
namespace {

// Returns true if `cell` may be a Kafka Connect decimal that lacks its schema.
bool LooksLikeEncodedDecimal(const Cell& cell, Envelope envelope) {
  const std::string_view text = cell.value.bytes;
  std::string bytes;
  return cell.form == Cell::Form::kText && text.size() % 4 == 0 &&
         (envelope != Envelope::kNone || text.ends_with('=')) &&
         absl::Base64Unescape(ToAbsl(text), &bytes);
}

}  // namespace

RowFiller::RowFiller(const Mapping& mapping, const TextStyle& style,
                     std::shared_ptr<const Resource> resource, bool direct,
                     FieldTree& tree, LiveCatalog& catalog, ChunkBuilder& out)
    : mapping_(mapping),
      style_(style),
      resource_(std::move(resource)),
      tree_(tree),
      catalog_(catalog),
      out_(out),
      rows_(out.RowsOf(resource_->id)),
      scope_(RandomId()),
      binding_(mapping, style, *resource_, direct, tree, filter_),
      mode_(mapping, resource_->kind),
      placeholder_size_(mode_.always || mode_.when_flagged ||
                                mapping.envelope == Envelope::kDebezium
                            ? kPlaceholder.size()
                            : SIZE_MAX),
      // Only AddRow() finds the series of a span or a property.
      finds_series_(direct && !mapping.learn && !mode_.always &&
                    resource_->kind < Kind::kTrace &&
                    binding_.entity_is_in_value()),
      values_(resource_->columns.size()) {
  if (mode_.when_flagged) deleted_field_ = tree.AddFlag("__deleted");
}

void RowFiller::Reset() {
  problem_ = identity_problem_ = OkStatus();
  is_change_ = mode_.always;
  deleted_.reset();
  unchanged_.clear();
  variants_.clear();
  unnamed_.clear();
  filter_.Clear();
  time_parts_ = {};
  on_fast_path_ = filter_.empty() && binding_.fallbacks().empty() &&
                  binding_.time_of_day_field() == nullptr;
}

bool RowFiller::IsListedNull(const Cell& cell) {
  ValueRef text;
  if (cell.form >= Cell::Form::kList ||
      !ValueOfCell(cell, Type::kString, style_, arena_, text).ok())
    return false;
  const StatusOr<std::string> plain = PlainNumber(
      text.bytes, cell.form == Cell::Form::kUntypedText ? style_.decimal
                                                        : DecimalMark::kPoint);
  // -999.0 is -999, but 007 is not 7.
  const std::optional<double> number =
      plain.ok() && plain->find('.') != plain->npos ? ParseDecimalFloat(*plain)
                                                    : std::nullopt;
  return std::ranges::any_of(style_.nulls, [&](const std::string& word) {
    return word == Trim(text.bytes) ||
           (number && number == ParseDecimalFloat(word));
  });
}

void RowFiller::Put(Field& field, const Cell& cell) {
  if (!style_.nulls.empty() && !cell.is_null() && IsListedNull(cell))
    return Put(field, {});
  if (&field == deleted_field_) [[unlikely]]
    ReadDeletedFlag(cell);
  const Cell meant =
      field.logical.is_plain() ? cell : field.logical.Apply(cell, arena_);
  if (field.use == Field::Use::kNamed) {
    if (std::exchange(field.seen_in, row_) == row_) duplicate_in_ = row_;
    Assign(field, meant);
  }
  if (field.use == Field::Use::kNamed ? !field.substitutes_for.empty()
                                      : field.use != Field::Use::kIgnored) {
    on_fast_path_ = false;
    (field.use == Field::Use::kUnnamed ? unnamed_ : variants_)
        .emplace_back(&field, meant);
  }
}

void RowFiller::ReadDeletedFlag(const Cell& cell) {
  ValueRef flag;
  if (const Status status =
          ValueOfCell(cell, Type::kBool, style_, arena_, flag);
      !status.ok())
    return Fail(Annotate(status, Quote(deleted_field_->name)));
  on_fast_path_ = false;
  is_change_ = true;
  deleted_ = !flag.is_null() && flag.number != 0;
}

void RowFiller::LeaveUnchanged(const Field& field) {
  on_fast_path_ = false;
  const auto in_entity = [this](ColumnId id) {
    return resource_->columns[id].role == Role::kEntity;
  };
  if (field.is_time || field.repeats || !field.tests.empty() ||
      std::ranges::any_of(field.columns, in_entity))
    return Fail(InvalidArgument(
        Quote(field.name),
        " decides which rows the record gives, but the database has left it "
        "out as unchanged; set the table's REPLICA IDENTITY to FULL"));
  for (const ColumnId id : field.columns) LeaveUnchanged(field, id);
  for (const auto& [name, child] : field.folded) {
    if (child != nullptr) LeaveUnchanged(*child);
  }
}

void RowFiller::LeaveUnchanged(const Field& field, ColumnId column) {
  if (mode_.when_flagged && !mode_.always)
    return FailValue(InvalidArgument(
        Quote(field.name),
        " has Debezium's placeholder for an unchanged value; to keep the old "
        "value, set the source's `changelog` to true"));
  values_[column] = {};
  unchanged_.push_back(column);
}

void RowFiller::LeaveLearnedUnchanged(const Field& object) {
  // Another decoder, or an earlier run, may have learned more columns.
  if (auto latest = catalog_.current()->FindResource(resource_->id);
      latest != nullptr && latest->columns.size() > resource_->columns.size()) {
    resource_ = std::move(latest);
    values_.resize(resource_->columns.size());
  }
  const std::string prefix = object.name + '.';
  for (const ColumnSpec& column : resource_->columns) {
    if (column.is_learned() && column.name.starts_with(prefix))
      LeaveUnchanged(object, column.id);
  }
}

Status RowFiller::ConversionProblem(const Field& field, const Cell& cell,
                                    Type type, const Status& problem) const {
  if (IsNumeric(type) && LooksLikeEncodedDecimal(cell, mapping_.envelope))
    return InvalidArgument(
        Quote(field.name), ": ", problem.message(),
        "; if it is a decimal in base64, only its schema has the scale, so set "
        "the connector's decimal.handling.mode to string, or send the schemas");
  return Annotate(problem, Quote(field.name));
}

bool RowFiller::IsUnchanged(const Cell& cell) const {
  return placeholder_size_ != SIZE_MAX && IsPlaceholder(cell);
}

void RowFiller::Assign(const Field& field, const Cell& cell) {
  if (IsUnchanged(cell)) [[unlikely]] {
    const Field& whole =
        field.placeholder_of != nullptr ? *field.placeholder_of : field;
    if (mapping_.learn) LeaveLearnedUnchanged(whole);
    return LeaveUnchanged(whole);
  }
  const auto convert = [&](Type type, const TextStyle& style, bool identifies,
                           ValueRef& value) {
    const Status status = ValueOfCell(cell, type, style, arena_, value);
    if (status.ok()) [[likely]]
      return;
    value = {};
    const Status problem = ConversionProblem(field, cell, type, status);
    identifies ? Fail(problem) : FailValue(problem);
  };
  if (field.is_time && binding_.time_of_day_field() != nullptr) {
    time_parts_[&field == binding_.time_of_day_field()] = cell;
  } else if (field.is_time) {
    ValueRef time;
    convert(Type::kTimestamp, binding_.time_style(),
            resource_->kind != Kind::kProperty, time);
    if (!time.is_null()) time_ = time.number;
  } else if (!field.takes_value() && field.has_named_children &&
             !field.ignores_unnamed && !cell.is_null()) {
    // The mapping expects an object here, so this value is unmapped.
    out_.CountUnmapped(out_.UnmappedFieldId(field.name));
  }
  for (const ColumnId id : field.columns) {
    const ColumnSpec& column = resource_->columns[id];
    convert(column.type, binding_.StyleOf(column), column.role == Role::kEntity,
            values_[id]);
  }
  for (const size_t test : field.tests) filter_.Set(test, cell);
}

bool RowFiller::TakesNumbers(const Field& field) const {
  return std::ranges::any_of(
      (field.original != nullptr ? *field.original : field).columns,
      [&](ColumnId id) { return IsNumeric(resource_->columns[id].type); });
}

bool RowFiller::NeedsText(const Field& field) const {
  const Field& named = *field.canonical;
  return named.is_time || !named.tests.empty() ||
         std::ranges::any_of(named.columns, [&](ColumnId id) {
           return resource_->columns[id].type != Type::kBinary;
         });
}

bool RowFiller::HasDuplicateFields() const {
  const auto is_seen = [&](const Field* field) {
    return field->seen_in == row_;
  };
  return duplicate_in_ == row_ ||
         std::ranges::any_of(variants_, [&](const auto& entry) {
           const Field& field = *entry.first;
           return (field.original != nullptr && is_seen(field.original)) ||
                  std::ranges::any_of(field.canonical->substitutes_for,
                                      is_seen) ||
                  std::ranges::count(variants_, &field,
                                     &Pending::value_type::first) > 1;
         });
}

void RowFiller::AssignSubstitute(const Field& field, const Cell& cell) {
  const Field& named = *field.canonical;
  if (&named != &field) {
    // The reader skips the fields of a known entity, so they count as seen.
    if (named.seen_in == row_ || (known_ != nullptr && named.entity_tags > 0))
      return;
    Assign(named, cell);
  }
  for (const Field* other : named.substitutes_for) {
    if (other->seen_in != row_) {
      Assign(*other, cell);
    } else if (named.in_element && !other->in_element &&
               named.columns.empty()) {
      Fail(InvalidArgument("both the element and the record around it have ",
                           Quote(other->name), "; give the column the path ",
                           named.name, " or $.", other->name));
    }
  }
}

Status RowFiller::JoinTime() {
  std::array<ValueRef, 2> texts;
  for (size_t i = 0; i < texts.size(); ++i)
    WEIR_RETURN_IF_ERROR(
        ValueOfCell(time_parts_[i], Type::kString, style_, arena_, texts[i]));
  if (texts[0].is_null()) return OkStatus();
  if (texts[1].is_null())
    return InvalidArgument("the time of day is missing or null");
  WEIR_ASSIGN_OR_RETURN(
      time_, TimeFromStyledText(Cat(texts[0].bytes, ' ', texts[1].bytes),
                                binding_.time_style()));
  return OkStatus();
}

void RowFiller::EndSlow(std::string_view payload) {
  for (const auto& [field, cell] : variants_) AssignSubstitute(*field, cell);
  if (mapping_.observer != nullptr && problem_.ok()) {
    for (const auto& [field, cell] : unnamed_) {
      if (!tree_.IsOverflow(*field))
        mapping_.observer->OnField(field->name, cell);
    }
    return mapping_.observer->OnRowEnd();
  }
  if (!filter_.empty()) {
    const StatusOr<bool> accepted = Accepts();
    if (accepted.ok() && !*accepted) return out_.CountFiltered();
    problem_.Update(accepted.status());
  }
  CompleteValues();
  if (problem_.ok()) {
    if (const Status status = Store(); !status.ok()) Fail(status);
  }
  if (!problem_.ok()) out_.Reject(problem_, payload);
}

void RowFiller::CompleteValues() {
  if (binding_.time_of_day_field() != nullptr) {
    const Status joined =
        Annotate(JoinTime(), Quote(binding_.time_of_day_field()->name));
    if (!joined.ok())
      resource_->kind == Kind::kProperty ? FailValue(joined) : Fail(joined);
  }
  for (const auto& [id, fallback] : binding_.fallbacks()) {
    if (values_[id].is_null() && std::ranges::count(unchanged_, id) == 0)
      values_[id] = fallback;
  }
}

RowFiller::Filled RowFiller::Complete() {
  for (const auto& [field, cell] : std::exchange(variants_, {}))
    AssignSubstitute(*field, cell);
  CompleteValues();
  // A changelog needs the learned values, and which of them are unchanged,
  // before it stores a row. Debezium may update a row that the filter drops.
  if (mode_.always && !unnamed_.empty() && problem_.ok() && time_ &&
      Accepts(mapping_.envelope == Envelope::kDebezium
                  ? RowFilter::Scope::kRecord
                  : RowFilter::Scope::kRow)
          .value_or(false)) {
    if (const Status status = Learn(); !status.ok()) FailValue(status);
    unnamed_.clear();
  }
  // The caller may set any of the values.
  on_fast_path_ = false;
  std::optional<uint32_t> series;
  if (known_ != nullptr) series = known_->ordinal;
  return {values_,           time_,      version(), series, problem_,
          identity_problem_, unchanged_, deleted_};
}

Status RowFiller::Store() {
  if (!time_) {
    return mapping_.timestamp.empty()
               ? InvalidArgument(
                     "the record has no timestamp; name one in the "
                     "source's `timestamp`")
               : InvalidArgument("the timestamp ", Quote(mapping_.timestamp),
                                 " is missing or null");
  }
  if (!unnamed_.empty()) WEIR_RETURN_IF_ERROR(Learn());
  if (known_ == nullptr) {
    return out_.AddRow(*resource_, values_, *time_, version(),
                       fingerprint_ ? &*fingerprint_ : nullptr);
  }
  AddToKnownSeries();
  return OkStatus();
}

Status RowFiller::Learn() {
  const auto column_of = [](const Field& field, Type type) {
    return std::ranges::find(field.learned, type,
                             &std::pair<Type, ColumnId>::first);
  };
  std::vector<WantedColumn> wanted;
  std::vector<Field*> new_fields;
  std::vector<const Field*> unchanged;
  // Each cell gets its final type, or becomes null.
  for (auto& [field, cell] : unnamed_) {
    if (tree_.IsOverflow(*field))
      return ResourceExhausted(
          "the topic has too many or too long names to learn");
    // A placeholder has the type of the value that it stands for.
    if (IsUnchanged(cell)) unchanged.push_back(field);
    const Type type = NaturalType(cell, style_);
    ValueRef value;
    if (type != Type::kNull)
      WEIR_RETURN_IF_ERROR(Annotate(
          ValueOfCell(cell, type, style_, arena_, value), Quote(field->name)));
    const bool is_new =
        !value.is_null() && column_of(*field, type) == field->learned.end();
    const bool taken =
        is_new && (field->name.empty() || field->name == "time" ||
                   std::ranges::any_of(resource_->Find(field->name),
                                       [](const ColumnSpec* one) {
                                         return !one->is_learned();
                                       }));
    if (taken || (type == Type::kNull && !cell.is_null() &&
                  (cell.items == nullptr || !cell.items->empty())))
      out_.CountUnmapped(out_.UnmappedFieldId(field->name));
    cell = {taken ? ValueRef() : value};
    if (!is_new || taken) continue;
    const bool is_field = resource_->kind == Kind::kMeasure &&
                          (IsNumeric(type) || type == Type::kBool);
    wanted.push_back({field->name, is_field ? Role::kField : Role::kTag, type});
    new_fields.push_back(field);
  }
  if (!wanted.empty()) {
    std::vector<ColumnId> ids;
    WEIR_ASSIGN_OR_RETURN(resource_,
                          catalog_.Extend(resource_->id, wanted, ids));
    values_.resize(resource_->columns.size());
    for (size_t i = 0; i < ids.size(); ++i)
      new_fields[i]->learned.emplace_back(wanted[i].type, ids[i]);
  }
  for (const auto& [field, cell] : unnamed_) {
    if (cell.is_null()) continue;
    const ColumnId id = column_of(*field, cell.value.type)->second;
    values_[id] = cell.value;
    if (std::ranges::count(unchanged, field) > 0) LeaveUnchanged(*field, id);
  }
  return problem_;
}

}  // namespace weir
