#include "ingest/decode/series_writer.h"

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <tuple>
#include <utility>
#include <vector>

#include "common/base/text.h"
#include "ingest/decode/declared_value.h"

namespace weir {
namespace {

Status CheckName(std::string_view what, std::string_view name) {
  if (name.empty()) return InvalidArgument("a ", what, " has no name");
  return IsValidUtf8(name) ? OkStatus()
                           : InvalidArgument("the name of the ", what, ' ',
                                             Quote(name), " is not UTF-8");
}

}  // namespace

void SeriesWriter::Begin(std::string_view measure,
                         std::span<const LabelRef> tags) {
  name_ = measure;
  tags_.clear();
  spelling_.clear();
  PutSized(spelling_, measure);
  for (const LabelRef& tag : tags) {
    if (tag.value.empty()) continue;
    tags_.push_back(tag);
    PutSized(spelling_, tag.name);
    PutSized(spelling_, tag.value);
  }
  fingerprint_ = out_.FingerprintOf(spelling_, scope_);
  const ChunkBuilder::KnownSeries* known = out_.FindSeries(fingerprint_);
  ordinal_ = known != nullptr ? std::optional(known->ordinal) : std::nullopt;
  measure_ = known != nullptr ? &measures_.at(known->measure_index)
                              : measures_.Find(measure);
  error_ = known != nullptr ? OkStatus() : CheckSeries();
}

Status SeriesWriter::CheckSeries() const {
  if (spelling_.size() > kMaxSeriesKeyBytes)
    return TooLarge("the entity", kMaxSeriesKeyBytes);
  WEIR_RETURN_IF_ERROR(CheckName("measure", name_));
  std::vector<std::string_view> names;
  for (const LabelRef& tag : tags_) {
    WEIR_RETURN_IF_ERROR(CheckName("tag", names.emplace_back(tag.name)));
    if (!IsValidUtf8(tag.value))
      return InvalidArgument("the value of ", Quote(tag.name), " is not UTF-8");
  }
  std::ranges::sort(names);
  const auto twice = std::ranges::adjacent_find(names);
  return twice == names.end()
             ? OkStatus()
             : InvalidArgument("the tag ", Quote(*twice), " is given twice");
}

bool SeriesWriter::HasLastFields(std::span<const NamedValue> fields) const {
  return std::ranges::equal(
      fields, measure_->field_columns,
      [this](const NamedValue& field, ColumnId id) {
        const ColumnSpec& column = measure_->resource->columns[id];
        return column.type == field.value.type && column.name == field.name;
      });
}

Status SeriesWriter::Resolve(std::span<const NamedValue> fields) {
  std::vector<WantedColumn> wanted;
  const auto want = [&](std::string_view name, Role role, Type type) {
    if (measure_ == nullptr ||
        !measure_->columns.contains(std::tuple(name, role, type)))
      wanted.push_back({name, role, type});
  };
  for (size_t i = 0; !ordinal_ && i < tags_.size(); ++i)
    want(tags_[i].name, Role::kEntity, Type::kString);
  for (const NamedValue& field : fields)
    want(field.name, Role::kField, field.value.type);
  for (const WantedColumn& column : wanted)
    WEIR_RETURN_IF_ERROR(CheckName("field", column.name));
  if (!wanted.empty()) {
    WEIR_ASSIGN_OR_RETURN(measure_, measures_.Learn(name_, wanted));
  }
  measure_->field_columns.clear();
  for (const NamedValue& field : fields)
    measure_->field_columns.push_back(measure_->columns.at(
        std::tuple(field.name, Role::kField, field.value.type)));
  if (ordinal_) return OkStatus();

  std::vector<std::pair<ColumnId, std::string_view>> by_column;
  for (const LabelRef& tag : tags_)
    by_column.emplace_back(measure_->columns.at(std::tuple(
                               tag.name, Role::kEntity, Type::kString)),
                           tag.value);
  std::ranges::sort(by_column);
  std::string key;
  for (const auto& [column, value] : by_column)
    PutSeriesTag(key, column, ValueRef::String(value));
  const ChunkBuilder::KnownSeries* known = out_.FindSeries(fingerprint_);
  ordinal_ = known != nullptr
                 ? known->ordinal
                 : out_.RememberSeries(fingerprint_, *measure_->resource, key,
                                       measure_->index)
                       .ordinal;
  return OkStatus();
}

Status SeriesWriter::AddRow(int64_t time, int64_t version,
                            std::span<const NamedValue> fields) {
  if (!error_.ok()) return error_;
  if (measure_ != nullptr && !measure_->resource->learned)
    return AddDeclared(time, version, fields);
  for (const NamedValue& field : fields) {
    if (field.value.bytes.size() > kMaxValueBytes)
      return TooLarge(Cat("the value of ", Quote(field.name)), kMaxValueBytes);
  }
  if (!ordinal_ || !HasLastFields(fields))
    WEIR_RETURN_IF_ERROR(Resolve(fields));
  for (size_t i = 0; i < fields.size(); ++i)
    measure_->rows->Set(measure_->field_columns[i], fields[i].value);
  out_.EndRow(*measure_->rows, *ordinal_, time, version);
  return OkStatus();
}

Status SeriesWriter::AddDeclared(int64_t time, int64_t version,
                                 std::span<const NamedValue> fields) {
  const Resource& resource = *measure_->resource;
  values_.assign(resource.columns.size(), {});
  for (const LabelRef& tag : tags_)
    WEIR_RETURN_IF_ERROR(SetDeclared(resource, tag.name,
                                     ValueRef::String(tag.value), 1, values_));
  for (const NamedValue& field : fields)
    WEIR_RETURN_IF_ERROR(
        SetDeclared(resource, field.name, field.value, 1, values_));
  return out_.AddRow(resource, values_, time, version);
}

}  // namespace weir
