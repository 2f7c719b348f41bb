#ifndef WEIR_STORAGE_CATALOG_RESOURCE_H_
#define WEIR_STORAGE_CATALOG_RESOURCE_H_

#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

#include <optional>
#include "storage/model/analyzer.h"
#include "storage/model/row_batch.h"

namespace weir {

// The values of the next three enums are stored on disk.
// What a resource holds. A measure has metrics, and a row overwrites an earlier
// one with the same series and time. A stream has events, and a trace has
// spans; both keep every row. A property has key-value records. A ranking
// resource has the stored results of one rule.
enum class Kind : uint8_t {
  kMeasure = 0,
  kStream = 1,
  kRanking = 2,
  kTrace = 3,
  kProperty = 4
};
// The entity tags of a row together identify its series, and are stored once
// for all rows of that series. Other tags and fields are stored with each row.
enum class Role : uint8_t { kEntity = 0, kTag = 1, kField = 2 };
enum class IndexKind : uint8_t {
  kNone = 0,
  kInverted = 1,
  kSkipping = 2,
  kTree = 3
};

inline constexpr std::string_view kDefaultFamily = "default";

std::string_view KindName(Kind kind);
std::string PluralOf(Kind kind);

// The `position` of a column that a source has added to a declared resource.
inline constexpr uint32_t kLearnedPosition = UINT32_MAX;

// The definition of one tag or field.
struct ColumnSpec {
  ColumnId id = 0;
  std::string name;
  Type type = Type::kString;
  Role role = Role::kTag;
  std::string family = std::string(kDefaultFamily);
  IndexKind index = IndexKind::kNone;
  // The column is no longer declared. Its values stay stored, and reappear if
  // it is declared again.
  bool retired = false;
  // The column's position in the declared schema, or kLearnedPosition.
  uint32_t position = 0;
  // The analyzer of the column's inverted index, if the config declares one.
  Analyzer analyzer = Analyzer::kNone;
  // For a tree index that the config declares: the other tags that its entries
  // hold.
  std::vector<std::string> index_with;
  // The retired columns that had this name with another numeric type. Scans
  // return their values as this column's, where its type can hold them exactly.
  std::vector<ColumnId> converts_from;

  bool is_field() const { return role == Role::kField; }
  bool is_learned() const { return position == kLearnedPosition; }
  bool operator==(const ColumnSpec&) const = default;
};

// The names of the tags that have a special meaning in a trace resource. The
// tag `time` is not stored; it shows the row's time.
struct SpanTags {
  std::string trace_id;
  std::string span_id;
  std::string time;

  bool operator==(const SpanTags&) const = default;
};

// The field of a trace resource that holds a span's opaque bytes.
inline const std::string kSpanField = "span";

// The two halves of a name such as `attributes.http.method`, which refers to an
// entry in a column of maps.
struct EntryName {
  const ColumnSpec* map;
  std::string_view path;
};

// The schema of one table: a measure, a stream, a trace, a property, or the
// stored rankings of one rule. "Resource" is BanyanDB's word for these.
struct Resource {
  ResourceId id = 0;
  std::string group;
  std::string name;
  Kind kind = Kind::kMeasure;
  // The resource is not declared. Its columns come from the data, and each of
  // its tags is an entity tag.
  bool learned = false;
  // A column's ID is its index here.
  std::vector<ColumnSpec> columns;
  // The declared order of the entity tags. Empty if learned.
  std::vector<std::string> entity;
  // In index mode, each series has only one row in each segment, which is the
  // one written last. The rows are stored as documents of index files instead
  // of in parts. Properties are always in index mode.
  bool index_mode = false;
  // The window of the TopN aggregations that the API defines on this resource,
  // or 0.
  int64_t interval_ns = 0;
  SpanTags span_tags;
  // The resource has the built-in columns of OpenTelemetry's logs or spans.
  bool otlp = false;

  // Whether every row is kept, even if another has the same series and time.
  bool appends() const { return kind == Kind::kStream || kind == Kind::kTrace; }

  // Returns the columns of that name that are not retired, tags first. A
  // declared measure may have both a tag and a field of one name. A learned
  // measure may also have one column for each type.
  std::vector<const ColumnSpec*> Find(std::string_view column) const;

  // Splits a name of the form `MAP.PATH`, where MAP is a column of maps.
  // Returns nothing if `column` has another form, or is itself the name of a
  // column. The path points into `column`.
  std::optional<EntryName> FindEntry(std::string_view column) const;

  // Returns the columns that store the values of a name: those of Find(), or
  // else the map of FindEntry().
  std::vector<const ColumnSpec*> StorageColumns(std::string_view column) const;

  // Whether the values of a name can differ in type from row to row, now or
  // once more columns have been learned.
  bool MixesTypes(std::string_view column) const;

  // Returns the columns that are not retired, in their declared order. Learned
  // columns are sorted by name, so that answers do not depend on the order in
  // which data arrived.
  std::vector<const ColumnSpec*> Ordered() const;

  std::vector<std::string> EntityNames() const;
  std::vector<std::string> ColumnNames() const;

  // Returns the error message for an unknown column, which suggests a similar
  // name.
  std::string DescribeMissing(std::string_view column) const;

  bool operator==(const Resource&) const = default;
};

// Returns only the suggestion with which Resource::DescribeMissing() ends its
// message. The suggested name is one of `known`.
std::string SuggestColumn(const Resource& resource, std::string_view column,
                          const std::vector<std::string>& known);

}  // namespace weir

#endif  // WEIR_STORAGE_CATALOG_RESOURCE_H_
