#include "ingest/formats/influx/influx_decoder.h"

#include <algorithm>
#include <numeric>
#include <tuple>

#include "absl/container/flat_hash_set.h"
#include "common/base/hash.h"
#include "common/base/text.h"
#include "ingest/decode/declared_value.h"
#include "ingest/decode/measure_cache.h"
#include "ingest/formats/influx/line_parser.h"
#include "ingest/text/text_value.h"

namespace weir {

namespace {

class InfluxDecoder final : public Decoder {
 public:
  InfluxDecoder(const SourceConfig& source, LiveCatalog& catalog,
                ChunkBuilder& out)
      : Decoder(out),
        precision_ns_(std::max<int64_t>(source.style.precision_ns, 1)),
        first_count_(source.style.precision_ns == 0 ? kFirstLikelyTime
                                                    : INT64_MIN),
        measures_(source.group, catalog, out) {}

 private:
  struct Measure : CachedMeasure {
    std::vector<ExpectedField> expected_fields;
    // Of the last new series: the column of each tag as written, and the tags'
    // indexes in the order of those columns.
    std::vector<ColumnId> tag_columns;
    std::vector<uint32_t> tag_order;
  };

  void DecodeValue(std::string_view value,
                   std::optional<int64_t> timestamp_ns) override {
    large_record_ = value.size() > kMaxValueBytes;
    for (parser_.Reset(value); parser_.NextLine();) {
      const Status status = DecodeLine(timestamp_ns);
      if (!status.ok()) out_.Reject(status, parser_.FinishLine());
    }
  }

  // The usual line has a series and fields that an earlier one had. It costs
  // one hash lookup, one comparison for each field, and no allocation.
  Status DecodeLine(std::optional<int64_t> timestamp_ns) {
    const std::string_view written = parser_.PeekSeries();
    const ChunkBuilder::Fingerprint fingerprint =
        out_.FingerprintOf(written, scope_);
    const ChunkBuilder::KnownSeries* known = out_.FindSeries(fingerprint);
    Measure* measure = nullptr;
    bool same_tags = true;
    if (known != nullptr) {
      parser_.SkipSeries(written.size());
      measure = &measures_.at(known->measure_index);
      tags_.clear();
    } else {
      WEIR_RETURN_IF_ERROR(parser_.ParseSeries(name_, tags_));
      if (written.size() > kMaxSeriesKeyBytes)
        return TooLarge("the entity", kMaxSeriesKeyBytes);
      measure = measures_.Find(name_);
      same_tags = measure != nullptr && HasLastTags(*measure);
      if (!same_tags) WEIR_RETURN_IF_ERROR(CheckDistinct(tags_));
    }
    if (int64_t count = 0;
        same_tags && parser_.ParseNumbers(measure->expected_fields,
                                          numbers_.data(), count)) {
      int64_t time = 0;
      if (!ScaleTime(count, time)) return TimeOf(count, timestamp_ns).status();
      const uint32_t series =
          known != nullptr ? known->ordinal : Remember(fingerprint, *measure);
      RowBuilder& rows = *measure->rows;
      const int64_t* number = numbers_.data();
      for (const ExpectedField& expected : measure->expected_fields)
        rows.SetNumber(expected.column, expected.type, *number++);
      out_.EndRow(rows, series, time, timestamp_ns.value_or(0));
      return OkStatus();
    }
    bool as_expected = false;
    std::optional<int64_t> count;
    WEIR_RETURN_IF_ERROR(parser_.ParseFields(
        measure ? measure->expected_fields : std::span<ExpectedField>(),
        fields_, as_expected, count));
    WEIR_ASSIGN_OR_RETURN(const int64_t time, TimeOf(count, timestamp_ns));
    if (measure != nullptr && !measure->resource->learned)
      return AddDeclared(*measure->resource, time, timestamp_ns.value_or(0));
    for (size_t i = 0; large_record_ && i < fields_.size(); ++i) {
      if (fields_[i].value.bytes.size() > kMaxValueBytes)
        return TooLarge(Cat("the value of ", Quote(fields_[i].key)),
                        kMaxValueBytes);
    }
    if (!as_expected || known == nullptr) {
      WEIR_ASSIGN_OR_RETURN(measure, Resolve(measure, as_expected));
    }

    if (!same_tags) NoteTags(*measure);
    const uint32_t series =
        known != nullptr ? known->ordinal : Remember(fingerprint, *measure);
    for (size_t i = 0; i < fields_.size(); ++i)
      measure->rows->Set(measure->expected_fields[i].column, fields_[i].value);
    out_.EndRow(*measure->rows, series, time, timestamp_ns.value_or(0));
    return OkStatus();
  }

  // A count of 0 is the same time in every unit.
  bool ScaleTime(int64_t count, int64_t& time) const {
    return (count >= first_count_ || count == 0) &&
           !__builtin_mul_overflow(count, precision_ns_, &time);
  }

  StatusOr<int64_t> TimeOf(std::optional<int64_t> count,
                           std::optional<int64_t> timestamp_ns) const {
    if (!count && !timestamp_ns)
      return InvalidArgument("neither the line nor its record has a timestamp");
    if (!count) return WindowOf(*timestamp_ns, precision_ns_).first;
    int64_t time = 0;
    if (ScaleTime(*count, time)) return time;
    if (*count < first_count_)
      return InvalidArgument("the timestamp ", *count,
                             " is before 1980 in nanoseconds; set the source's "
                             "`precision` to s, ms, us or ns");
    return InvalidArgument(
        "the timestamp ", *count,
        " is outside the years 1678 to 2261; check the source's `precision`");
  }

  // Learns what the line needs, and makes its fields the measure's expected
  // ones.
  StatusOr<Measure*> Resolve(Measure* measure, bool as_expected) {
    if (!as_expected) DropRepeatedFields();
    wanted_.clear();
    const auto want = [&](std::string_view name, Role role, Type type) {
      if (measure == nullptr ||
          !measure->columns.contains(std::tuple(name, role, type)))
        wanted_.push_back({name, role, type});
    };
    for (const LineTag& tag : tags_)
      want(tag.key, Role::kEntity, Type::kString);
    for (size_t i = 0; !as_expected && i < fields_.size(); ++i)
      want(fields_[i].key, Role::kField, fields_[i].value.type);
    if (!wanted_.empty()) {
      const std::string_view name =
          measure != nullptr ? measure->resource->name : name_;
      WEIR_ASSIGN_OR_RETURN(measure, measures_.Learn(name, wanted_));
    }
    if (as_expected) return measure;
    // Keys may point into the current expected fields, so the new list is built
    // separately.
    next_expected_fields_.resize(fields_.size());
    for (size_t i = 0; i < fields_.size(); ++i) {
      ExpectedField& expected = next_expected_fields_[i];
      expected.written = Prefix(Cat(i == 0 ? ' ' : ',', fields_[i].written));
      expected.key = fields_[i].key;
      expected.type = fields_[i].value.type;
      expected.column = measure->columns.at(
          std::tuple(fields_[i].key, Role::kField, expected.type));
    }
    measure->expected_fields.swap(next_expected_fields_);
    numbers_.resize(std::max(numbers_.size(), fields_.size()));
    return measure;
  }

  // Of two fields with one key, the later stays.
  void DropRepeatedFields() {
    seen_.clear();
    const auto repeated = [&](const LineField& field) {
      return !seen_.insert(field.key).second;
    };
    fields_.erase(
        fields_.begin(),
        std::remove_if(fields_.rbegin(), fields_.rend(), repeated).base());
  }

  bool HasLastTags(const Measure& measure) const {
    return std::ranges::equal(tags_, measure.tag_columns, {}, &LineTag::key,
                              [&](ColumnId column) -> std::string_view {
                                return measure.resource->columns[column].name;
                              });
  }

  // Requires: the measure has the line's tags.
  void NoteTags(Measure& measure) const {
    measure.tag_columns.clear();
    for (const LineTag& tag : tags_)
      measure.tag_columns.push_back(measure.columns.at(
          std::tuple(tag.key, Role::kEntity, Type::kString)));
    measure.tag_order.resize(tags_.size());
    std::iota(measure.tag_order.begin(), measure.tag_order.end(), 0);
    std::ranges::sort(measure.tag_order, {}, [&](uint32_t index) {
      return measure.tag_columns[index];
    });
  }

  // Requires: HasLastTags().
  uint32_t Remember(const ChunkBuilder::Fingerprint& fingerprint,
                    const Measure& measure) {
    key_.resize(kMaxSeriesKeyBytes + tags_.size() * kMaxSeriesTagOverhead);
    char* end = key_.data();
    for (const uint32_t index : measure.tag_order)
      end = WriteSeriesTag(end, measure.tag_columns[index],
                           ValueRef::String(tags_[index].value));
    return out_
        .RememberSeries(fingerprint, *measure.resource, {key_.data(), end},
                        measure.index)
        .ordinal;
  }

  Status AddDeclared(const Resource& resource, int64_t time, int64_t version) {
    values_.assign(resource.columns.size(), {});
    for (const LineTag& tag : tags_)
      WEIR_RETURN_IF_ERROR(SetDeclared(resource, tag.key,
                                       ValueRef::String(tag.value),
                                       precision_ns_, values_));
    for (const LineField& field : fields_)
      WEIR_RETURN_IF_ERROR(SetDeclared(resource, field.key, field.value,
                                       precision_ns_, values_));
    return out_.AddRow(resource, values_, time, version);
  }

  const int64_t precision_ns_;
  // Without `precision`, a smaller count is more likely of a larger unit.
  const int64_t first_count_;
  const uint64_t scope_ = RandomId() | uint64_t{1} << 63;
  MeasureCache<Measure> measures_;
  LineParser parser_;
  // Whether the record can hold a value that is over the limit.
  bool large_record_ = false;

  // Of the current line. The name and tags are set only if its series is new.
  std::string_view name_;
  std::vector<LineTag> tags_;
  std::vector<LineField> fields_;

  std::vector<WantedColumn> wanted_;
  std::vector<ExpectedField> next_expected_fields_;
  absl::flat_hash_set<std::string_view> seen_;
  std::vector<int64_t> numbers_;
  Buffer<char> key_;
  std::vector<ValueRef> values_;
};

}  // namespace

std::unique_ptr<Decoder> NewInfluxDecoder(const SourceConfig& source,
                                          LiveCatalog& catalog,
                                          ChunkBuilder& out) {
  return std::make_unique<InfluxDecoder>(source, catalog, out);
}

}  // namespace weir
