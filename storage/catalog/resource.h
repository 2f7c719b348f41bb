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

// The numbers of these three enums are stored.
enum class Kind : uint8_t {
  kMeasure = 0,
  kStream = 1,
  kRanking = 2,
  kTrace = 3,
  kProperty = 4
};
// An entity tag identifies the series, and is stored once for all its rows.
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

// Of a column that a source has added to a declared resource.
inline constexpr uint32_t kLearnedPosition = UINT32_MAX;

struct ColumnSpec {
  ColumnId id = 0;
  std::string name;
  Type type = Type::kString;
  Role role = Role::kTag;
  std::string family = std::string(kDefaultFamily);
  IndexKind index = IndexKind::kNone;
  // No longer declared. Its values stay, and show again if it returns.
  bool retired = false;
  // The place in a declared schema, or kLearnedPosition.
  uint32_t position = 0;
  // Of an inverted index that the config declares.
  Analyzer analyzer = Analyzer::kNone;
  // Of a tree index that the config declares: the tags that it holds beside
  // this one.
  std::vector<std::string> index_with;
  // The retired columns that had this name under another number type. Their
  // values read as this column's, where its type holds them exactly.
  std::vector<ColumnId> converts_from;

  bool is_field() const { return role == Role::kField; }
  bool is_learned() const { return position == kLearnedPosition; }
  bool operator==(const ColumnSpec&) const = default;
};

// The tags that mean something to a trace resource. The last is not stored,
// and shows the time of the row.
struct SpanTags {
  std::string trace_id;
  std::string span_id;
  std::string time;

  bool operator==(const SpanTags&) const = default;
};

// The field of a trace resource that holds a span's opaque bytes.
inline const std::string kSpanField = "span";

// A name such as `attributes.http.method`: an entry of a column of maps.
struct EntryName {
  const ColumnSpec* map;
  std::string_view path;
};

// A measure, a stream, a trace, a property, or the stored rankings of one rule.
struct Resource {
  ResourceId id = 0;
  std::string group;
  std::string name;
  Kind kind = Kind::kMeasure;
  // Its columns come from the data, and each of its tags is an entity tag.
  bool learned = false;
  // A column's ID is its index here.
  std::vector<ColumnSpec> columns;
  // The declared order of the entity tags. Empty if learned.
  std::vector<std::string> entity;
  // A series has one row in each segment, the one written last, and the rows
  // are documents of the segment's index. Properties are kept so, too.
  bool index_mode = false;
  // The window of the TopN aggregations that the API defines over it, or 0.
  int64_t interval_ns = 0;
  SpanTags span_tags;
  // It has the columns of OpenTelemetry's logs or spans.
  bool otlp = false;

  // Whether every row stays, also one with the series and time of another.
  bool appends() const { return kind == Kind::kStream || kind == Kind::kTrace; }

  // The live columns of that name, tags first. A declared measure may have a
  // tag and a field of it, and a learned one a column for each type as well.
  std::vector<const ColumnSpec*> Find(std::string_view column) const;

  // Nothing unless `column` starts with the name of a column of maps and a dot,
  // and is not itself a column's name. The path points into it.
  std::optional<EntryName> FindEntry(std::string_view column) const;

  // The columns that hold the values of a name: its own, or its map.
  std::vector<const ColumnSpec*> Holders(std::string_view column) const;

  // Whether the values of a name can differ in type from row to row, now or
  // once more columns have been learned.
  bool MixesTypes(std::string_view column) const;

  // Live columns in declared order, or by name if learned, so that the order of
  // learning does not show.
  std::vector<const ColumnSpec*> Ordered() const;

  std::vector<std::string> EntityNames() const;
  std::vector<std::string> ColumnNames() const;

  // A message about a column that it lacks, with the nearest name.
  std::string DescribeMissing(std::string_view column) const;

  bool operator==(const Resource&) const = default;
};

// Ends a message about a column that `resource` lacks.
std::string SuggestColumn(const Resource& resource, std::string_view column,
                          const std::vector<std::string>& known);

}  // namespace weir

#endif  // WEIR_STORAGE_CATALOG_RESOURCE_H_
