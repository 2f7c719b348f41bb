#include "ingest/formats/banyandb/write_reader.h"

#include <algorithm>

#include <utility>
#include "common/base/hash.h"
#include "common/base/text.h"
#include "common/base/time.h"
#include "common/base/wire_writer.h"
#include "storage/catalog/property.h"

namespace weir {

namespace {

// Field numbers. The requests of measures and streams agree on the first four.
constexpr uint64_t kMetadata = 1, kRow = 2, kMessageId = 3, kSpec = 4;
constexpr uint64_t kPointTime = 1, kPointFamilies = 2, kPointFields = 3,
                   kPointVersion = 4;
constexpr uint64_t kElementId = 1, kElementTime = 2, kElementFamilies = 3;
// In a DataPointSpec. Its families, and those of a stream, list names as it
// does.
constexpr uint64_t kSpecFamilies = 1, kNames = 2;
constexpr uint64_t kSpanTags = 2, kSpanBytes = 3, kSpanSpec = 5, kSpanNames = 1;
constexpr uint64_t kId = 2, kPropertyTags = 3, kUpdatedAt = 4,
                   kCreateRevision = 4;

// By field number in TagValue and in FieldValue.
constexpr std::array kTagTypes = {
    Type::kNull, Type::kNull,     Type::kString, Type::kStringArray,
    Type::kInt,  Type::kIntArray, Type::kBinary, Type::kTimestamp};
constexpr std::array kFieldTypes = {Type::kNull, Type::kNull,   Type::kString,
                                    Type::kInt,  Type::kBinary, Type::kFloat};

std::vector<const ColumnSpec*> NamedColumns(const Resource& resource,
                                            WireReader names, bool fields,
                                            uint64_t field = kNames) {
  std::vector<const ColumnSpec*> columns;
  while (names.Next()) {
    if (names.field() != field) continue;
    const std::vector<const ColumnSpec*> found = resource.Find(names.Bytes());
    const auto column = std::ranges::find(found, fields, &ColumnSpec::is_field);
    columns.push_back(column != found.end() ? *column : nullptr);
  }
  return columns;
}

std::string NamesOf(const std::vector<const ColumnSpec*>& columns,
                    uint64_t field = kNames) {
  std::string names;
  for (const ColumnSpec* column : columns)
    PutSizedField(names, field, column->name);
  return names;
}

StatusOr<int64_t> ReadTimestamp(const WireReader& timestamp) {
  const Int128 time =
      Int128{timestamp.NumberOf(1)} * kSecond + timestamp.NumberOf(2);
  if (time != ClampTime(time))
    return InvalidArgument("the timestamp is outside the years 1678 to 2261");
  return static_cast<int64_t>(time);
}

}  // namespace

const WriteReader::Layout& WriteReader::SchemaLayout() {
  const auto [known, added] = layouts_.try_emplace(resource_->id);
  Layout& layout = known->second;
  if (!added) return layout;
  for (const ColumnSpec* column : resource_->Ordered()) {
    if (column->is_field()) {
      layout.fields.push_back(column);
      continue;
    }
    if (layout.families.empty() ||
        layout.families.back()[0]->family != column->family)
      layout.families.emplace_back();
    // Of a name with several types, the API shows the first.
    std::vector<const ColumnSpec*>& family = layout.families.back();
    if (family.empty() || family.back()->name != column->name)
      family.push_back(column);
  }
  return layout;
}

WriteReader::Layout WriteReader::SpecLayout(WireReader request) {
  const Resource& resource = *resource_;
  Layout layout;
  if (resource.kind == Kind::kTrace) {
    const WireReader spec(request.BytesOf(kSpanSpec), malformed_);
    return {{NamedColumns(resource, spec, false, kSpanNames)}};
  }
  while (request.Next()) {
    if (request.field() != kSpec) continue;
    if (resource.kind == Kind::kStream) {
      layout.families.push_back(
          NamedColumns(resource, request.Message(), false));
      continue;
    }
    layout.fields = NamedColumns(resource, request.Message(), true);
    for (WireReader spec = request.Message(); spec.Next();) {
      if (spec.field() == kSpecFamilies)
        layout.families.push_back(
            NamedColumns(resource, spec.Message(), false));
    }
  }
  return layout;
}

std::string WriteReader::MissingSpec() {
  if (spec_ || resource_->kind == Kind::kProperty) return "";
  if (std::string request; resource_->kind == Kind::kTrace) {
    PutSizedField(request, kSpanSpec,
                  NamesOf(SchemaLayout().families[0], kSpanNames));
    return request;
  }
  const bool measure = resource_->kind == Kind::kMeasure;
  std::string families;
  for (const auto& family : SchemaLayout().families)
    PutSizedField(families, measure ? kSpecFamilies : kSpec, NamesOf(family));
  if (!measure) return families;
  std::string request;
  PutSizedField(request, kSpec, families + NamesOf(SchemaLayout().fields));
  return request;
}

void WriteReader::Begin(std::shared_ptr<const Resource> resource) {
  resource_ = std::move(resource);
  spec_.reset();
}

Status WriteReader::MalformedOr(const Status& status) const {
  return malformed_ ? InvalidArgument(
                          "the record is not a WriteRequest in protobuf's "
                          "binary form or JSON")
                    : status;
}

Status WriteReader::Address(const WireReader& metadata) {
  Begin(nullptr);
  WEIR_ASSIGN_OR_RETURN(auto resource,
                        resolve_(metadata.BytesOf(1), metadata.BytesOf(2)));
  // Whether it exists yet would depend on the order of arrival.
  if (resource->learned)
    return InvalidArgument("measure ", Quote(resource->name),
                           " is learned, and takes only line protocol");
  resource_ = std::move(resource);
  return OkStatus();
}

Status WriteReader::ReadHeader(std::string_view bytes) {
  malformed_ = false;
  const WireReader request(bytes, malformed_);
  // Bit N says that it has field N.
  uint64_t fields = 0;
  for (WireReader field = request; field.Next();) {
    fields |= uint64_t{1} << std::min<uint64_t>(field.field(), 63);
    if (field.field() == kMetadata)
      WEIR_RETURN_IF_ERROR(MalformedOr(Address(field.Message())));
  }
  if (resource_ == nullptr)
    return MalformedOr(
        InvalidArgument("the request has no metadata, and the source names no "
                        "place for its rows"));
  if (resource_->kind != Kind::kProperty &&
      (fields >> (resource_->kind == Kind::kTrace ? kSpanSpec : kSpec) & 1) !=
          0)
    spec_ = SpecLayout(request);
  return MalformedOr(OkStatus());
}

Status WriteReader::ReadRow(std::string_view bytes, int64_t logged_at,
                            ValueRef id) {
  malformed_ = false;
  values_.assign(resource_->columns.size(), {});
  arena_.Clear();
  time_.reset();
  version_ = 0;
  deleted_ = {};
  const WireReader request(bytes, malformed_);
  if (resource_->kind == Kind::kTrace)
    return MalformedOr(ReadSpan(request, spec_ ? *spec_ : SchemaLayout()));
  if (resource_->kind == Kind::kProperty)
    return MalformedOr(ReadProperty(request, logged_at, id));
  const WireReader row(request.BytesOf(kRow), malformed_);
  WEIR_RETURN_IF_ERROR(
      MalformedOr(ReadValues(row, spec_ ? *spec_ : SchemaLayout())));
  if (resource_->kind == Kind::kStream) {
    const std::string_view element = row.BytesOf(kElementId);
    scratch_.assign(resource_->group)
        .append("|")
        .append(resource_->name)
        .append("|")
        .append(element);
    version_ =
        element.empty() ? 0 : static_cast<int64_t>(ElementHash(scratch_));
  } else {
    version_ = row.NumberOf(kPointVersion);
    if (version_ == 0) version_ = request.NumberOf(kMessageId);
    // In index mode the row that was logged last wins.
    has_own_version_ = version_ != 0 && !resource_->index_mode;
    if (!has_own_version_) version_ = logged_at;
  }
  return MalformedOr(OkStatus());
}

Status WriteReader::ReadValues(WireReader row, const Layout& layout) {
  const bool measure = resource_->kind == Kind::kMeasure;
  size_t families = 0;
  size_t fields = 0;
  size_t entity_tags = 0;
  while (row.Next()) {
    if (row.field() == (measure ? kPointTime : kElementTime)) {
      WEIR_ASSIGN_OR_RETURN(time_, ReadTimestamp(row.Message()));
    } else if (row.field() == (measure ? kPointFamilies : kElementFamilies)) {
      if (families == layout.families.size())
        return InvalidArgument(
            "the request has more tag families than its schema or spec");
      WEIR_RETURN_IF_ERROR(
          ReadFamily(row.Message(), layout.families[families++], entity_tags));
    } else if (measure && row.field() == kPointFields) {
      if (fields == layout.fields.size())
        return InvalidArgument(
            "the request has more fields than its schema or spec");
      WEIR_RETURN_IF_ERROR(
          ReadValue(row.Message(), kFieldTypes, layout.fields[fields++]));
    }
  }
  if (!time_)
    return InvalidArgument("the request has no ",
                           measure ? "data point" : "element",
                           " with a timestamp");
  if (!spec_ && entity_tags < resource_->entity.size()) {
    return InvalidArgument(
        "the request lacks a value for one of the entity tags ",
        Join(resource_->entity, ", "));
  }
  return OkStatus();
}

Status WriteReader::ReadSpan(WireReader request, const Layout& layout) {
  const std::vector<const ColumnSpec*>& columns = layout.families[0];
  // Only a missing time may leave this unset, so that has_bad_time() blames no
  // other fault on it.
  time_ = 0;
  std::optional<int64_t> time;
  for (size_t tags = 0; request.Next();) {
    if (request.field() == kSpanBytes && !SchemaLayout().fields.empty())
      values_[SchemaLayout().fields[0]->id] = ValueRef::Binary(request.Bytes());
    if (request.field() != kSpanTags) continue;
    if (tags == columns.size())
      return InvalidArgument(
          "the request has more tags than its schema or spec");
    const ColumnSpec* column = columns[tags++];
    const bool is_time =
        column != nullptr && column->name == resource_->span_tags.time;
    const Status read = ReadValue(request.Message(), kTagTypes, column);
    if (is_time && !read.ok()) time_.reset();
    WEIR_RETURN_IF_ERROR(read);
    if (is_time && !values_[column->id].is_null())
      time = std::exchange(values_[column->id], {}).number;
  }
  time_ = time;
  return time ? OkStatus()
              : InvalidArgument("the span has no timestamp in ",
                                Quote(resource_->span_tags.time));
}

Status WriteReader::ReadProperty(WireReader property, int64_t logged_at,
                                 ValueRef id) {
  const auto own = [this](const std::string& name) -> ValueRef& {
    return values_[resource_->Find(name).back()->id];
  };
  if (const std::string_view given = Text(property.BytesOf(kId));
      id.is_null() && !given.empty())
    id = ValueRef::String(given);
  own(kPropertyId) = id;
  if (const int64_t created =
          WireReader(property.BytesOf(kMetadata), malformed_)
              .NumberOf(kCreateRevision))
    own(kCreatedField) = ValueRef::Int(created);
  time_ = logged_at;
  std::vector<const ColumnSpec*> given;
  bool has_tags = false;
  while (property.Next()) {
    if (property.field() == kUpdatedAt) {
      WEIR_ASSIGN_OR_RETURN(time_, ReadTimestamp(property.Message()));
    }
    if (property.field() != kPropertyTags) continue;
    has_tags = true;
    const WireReader tag = property.Message();
    const std::vector<const ColumnSpec*> found =
        resource_->Find(PropertyColumn(tag.BytesOf(1)));
    if (found.empty() || found[0]->role != Role::kTag) {
      if (keeps_retyped_) continue;
      return InvalidArgument(
          resource_->DescribeMissing(PropertyColumn(tag.BytesOf(1))));
    }
    // Of two tags with one key, the later stays.
    values_[found[0]->id] = {};
    if (std::ranges::count(given, found[0]) == 0) given.push_back(found[0]);
    WEIR_RETURN_IF_ERROR(
        ReadValue({tag.BytesOf(2), malformed_}, kTagTypes, found[0]));
  }
  if (!has_tags && !accepts_deletions_)
    return InvalidArgument(
        "the property has no tags; a null value deletes one");
  if (!has_tags) deleted_ = id;
  scratch_.clear();
  for (const ColumnSpec* column : given) PutSized(scratch_, column->name);
  own(kTagOrderField) = {Type::kStringArray, 0, arena_.Copy(scratch_)};
  return OkStatus();
}

Status WriteReader::ReadFamily(WireReader family,
                               const std::vector<const ColumnSpec*>& columns,
                               size_t& entity_tags) {
  for (size_t tags = 0; family.Next();) {
    if (family.field() != 1) continue;
    if (tags == columns.size())
      return InvalidArgument(
          "the request has more tags than its schema or spec");
    const ColumnSpec* column = columns[tags++];
    entity_tags += column != nullptr && column->role == Role::kEntity;
    WEIR_RETURN_IF_ERROR(ReadValue(family.Message(), kTagTypes, column));
  }
  return OkStatus();
}

Status WriteReader::ReadValue(WireReader oneof, std::span<const Type> types,
                              const ColumnSpec* column) {
  if (column == nullptr || !oneof.Next() || oneof.field() >= types.size())
    return OkStatus();
  WEIR_ASSIGN_OR_RETURN(ValueRef value, ReadTyped(oneof, types[oneof.field()]));
  // BanyanDB has neither type, so its clients send them as integers.
  const bool narrows = (column->type == Type::kUint && value.number >= 0) ||
                       (column->type == Type::kBool && value.number >> 1 == 0);
  if (value.type == Type::kInt && narrows) value.type = column->type;
  // Nor has it float tags, which travel as text.
  if (value.type == Type::kString && column->type == Type::kFloat &&
      !column->is_field()) {
    if (const std::optional<double> real = ParseFloat(value.bytes))
      value = ValueRef::Float(*real);
  }
  // So do unsigned integers that are too large.
  if (value.type == Type::kString && column->type == Type::kUint) {
    if (const std::optional<uint64_t> large = ParseUint(value.bytes);
        large > uint64_t{INT64_MAX})
      value = {Type::kUint, static_cast<int64_t>(*large)};
  }
  if (!value.is_null() && value.type != column->type) {
    if (keeps_retyped_ && column->role != Role::kEntity) return OkStatus();
    return InvalidArgument(
        Quote(column->name), " is declared as ", TypeName(column->type),
        " but has a value of the type ", TypeName(value.type));
  }
  // In BanyanDB an empty entity tag is the same as none.
  if (column->role != Role::kEntity || !HoldsBytes(value.type) ||
      !value.bytes.empty())
    values_[column->id] = value;
  return OkStatus();
}

StatusOr<ValueRef> WriteReader::ReadTyped(WireReader& field, Type type) {
  if (type == Type::kNull) return ValueRef{};
  if (type == Type::kBinary) return ValueRef::Binary(field.Bytes());
  WireReader wrapper = field.Message();
  if (type == Type::kInt || type == Type::kFloat)
    return ValueRef{type, wrapper.NumberOf(1)};
  if (type == Type::kTimestamp) {
    WEIR_ASSIGN_OR_RETURN(const int64_t time, ReadTimestamp(wrapper));
    return ValueRef{type, time};
  }
  if (type == Type::kString) return ValueRef::String(Text(wrapper.BytesOf(1)));
  scratch_.clear();
  while (wrapper.Next()) {
    if (wrapper.field() != 1) continue;
    if (type == Type::kStringArray) {
      PutSized(scratch_, Text(wrapper.Bytes()));
    } else if (!wrapper.sized()) {
      PutSigned(scratch_, wrapper.Number());
    } else {
      ByteReader packed(wrapper.Bytes());
      while (!packed.empty())
        PutSigned(scratch_, static_cast<int64_t>(packed.Varint()));
      malformed_ |= !packed.ok();
    }
  }
  return ValueRef{type, 0, arena_.Copy(scratch_)};
}

std::string_view WriteReader::Text(std::string_view bytes) {
  malformed_ |= !IsValidUtf8(bytes);
  return bytes;
}

}  // namespace weir
