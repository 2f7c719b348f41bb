#ifndef WEIR_INGEST_MAPPING_FIELD_TREE_H_
#define WEIR_INGEST_MAPPING_FIELD_TREE_H_

#include <cstddef>
#include <cstdint>
#include <deque>
#include <map>
#include <optional>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "absl/container/flat_hash_map.h"
#include "absl/container/flat_hash_set.h"
#include "ingest/mapping/cell.h"
#include "ingest/mapping/mapping.h"
#include "storage/model/column.h"

namespace weir {

// One node of a FieldTree: a path in a record, and what the source does with
// the value at that path.
struct Field {
  enum class Use : uint8_t {
    // The mapping reads this path, or a path below it.
    kNamed,
    // Another spelling of the named field `original`, such as userId for
    // user_id. Its value is used in the rows that lack the original.
    kVariant,
    // The mapping does not read this path, so it is counted or becomes a
    // learned column.
    kUnnamed,
    kIgnored
  };
  // The key that stood at one position of the last JSON object at this path.
  struct ExpectedKey {
    // The key, followed by its closing quote.
    std::string key;
    Field* child = nullptr;
  };

  // Returns true if anything uses the value at this path itself.
  bool takes_value() const {
    return is_time || !columns.empty() || !tests.empty() ||
           !substitutes_for.empty();
  }

  // Enables the fast path. It is set if the field feeds only the column
  // `only_column`, which stores values of this type unchanged. It is kTimestamp
  // if the field feeds only the row's time.
  Type only_type = Type::kNull;
  Use use = Use::kNamed;
  ColumnId only_column = 0;
  // The number of the last row that had this field, as RowFiller counts rows.
  uint64_t seen_in = 0;

  // The whole path, for messages.
  std::string name;
  // The declared columns that the field feeds.
  std::vector<ColumnId> columns;
  // Whether the field feeds the row's time.
  bool is_time = false;
  // Whether the field feeds a string column, which takes an object or an array
  // as JSON text.
  bool takes_json_text = false;
  // How many of `columns` are entity tags.
  size_t entity_tags = 0;
  // The indexes, in RowFilter, of the conditions that test this field.
  std::vector<size_t> tests;
  LogicalType logical;

  // The fields for which this field is the fallback: a row that lacks one of
  // them uses this field's value instead. Each is read by a column that has
  // this field's name, either in another spelling or outside the element of
  // `each`.
  std::vector<Field*> substitutes_for;
  // Whether a column reads this field because it has the column's name.
  bool is_own_name = false;
  // Set only for a kVariant.
  Field* original = nullptr;
  // `original` for a kVariant, and otherwise this field itself.
  Field* canonical = this;
  // For a field in Debezium's `before`: the same field in `after`, which gets
  // this one's value when the message is a deletion.
  Field* on_delete = nullptr;
  // Debezium replaces an unchanged map by a map whose only key is kPlaceholder.
  // For the field of that key, this is the field of the map.
  const Field* placeholder_of = nullptr;
  // Whether the field lies in Debezium's `after`.
  bool in_after = false;
  // Whether the field is the array of `each` or lies on the path to it.
  bool repeats = false;
  // Whether the field is that array.
  bool is_each = false;
  // Whether the field is that array or lies within it.
  bool in_element = false;
  // Whether unnamed fields below this one are ignored instead of counted.
  bool ignores_unnamed = false;
  bool has_named_children = false;

  // For a kUnnamed: its number from ChunkBuilder::UnmappedFieldId(), and the
  // column that has been learned for each type of its values.
  std::optional<uint32_t> count_id;
  std::vector<std::pair<Type, ColumnId>> learned;

  absl::flat_hash_map<std::string, Field*> children;
  // The named children by FoldName(). The entry is null if several share it.
  absl::flat_hash_map<std::string, Field*> folded;
  // The kVariant that stands for all other spellings of this field. It is null
  // until a record has had one.
  Field* variant = nullptr;
  // The keys of the last JSON object at this path, in order. Producers keep
  // their keys in the same order, so most lookups take one comparison.
  std::vector<ExpectedKey> expected_keys;
};

// Owns the Fields of one source: those that its mapping names, and those that
// have appeared in its records. A format's reader walks this tree as it walks a
// record. Fields keep their addresses while the tree lives. Not thread-safe.
class FieldTree {
 public:
  explicit FieldTree(const Mapping& mapping);

  // Return the roots for the record's value, for its key, and for all of
  // kRecordPaths.
  Field& value() { return value_; }
  Field& key() { return *key_; }
  Field& record() { return record_; }
  // Return the parts of Debezium's envelope, or null without that envelope.
  const Field* operation() const { return operation_; }
  const Field* after() const { return before_ == nullptr ? nullptr : body_; }
  const Field* before() const { return before_; }
  // Return true if the mapping reads `$op`, any of kRecordPaths, or the key.
  bool names_operation() const { return names_operation_; }
  bool names_record() const { return names_record_; }
  bool names_key() const {
    return key_->takes_value() || key_->takes_json_text ||
           key_->has_named_children;
  }

  // Marks `path` as read by the mapping, and returns its field. A dot steps
  // into an object or array, or is part of a key: "a.b" finds both {"a": {"b":
  // 1}} and {"a.b": 1}.
  Field& Add(const std::string& path);
  // Does the same for a column's own name, in which a dollar sign has no
  // special meaning. The name is also looked for in the elements of `each`.
  Field& AddName(const std::string& name);
  // Keeps the field at `path` in the value from being counted as unnamed.
  void IgnoreIfUnnamed(const std::string& path);
  // Sets Field::substitutes_for between names that differ only in spelling.
  // Requires: called once, after the last call of the three methods above.
  void LinkSubstitutes();

  // Returns a top-level field that only the exact spelling `name` finds, or
  // null if a column reads that field. Requires: LinkSubstitutes() has been
  // called.
  Field* AddFlag(const std::string& name);

  // Returns the field for an object's key or an array's index under `parent`,
  // and creates it if the key is new.
  Field& Child(Field& parent, std::string_view key);

  // Returns true for the one field that stands for all unnamed fields beyond
  // the limits on their number and on a path's length.
  bool IsOverflow(const Field& field) const { return &field == &overflow_; }
  // Returns a field that discards its value and everything below it.
  Field& ignored() { return ignored_; }
  std::deque<Field>& all() { return fields_; }

 private:
  Field& AddBelow(Field& top, const std::string& path);
  Field& AddToBody(const std::string& path);
  Field& VariantOf(Field& named);

  std::deque<Field> fields_;
  // The named fields, by their root and their path from it.
  std::map<std::pair<Field*, std::string>, Field*> named_;
  Field value_;
  Field record_;
  Field overflow_;
  Field ignored_;
  // The root of ordinary paths: the value, or Debezium's `after`.
  Field* body_ = &value_;
  Field* before_ = nullptr;
  Field* operation_ = nullptr;
  Field* key_;
  const std::string each_;
  // The paths that are ignored instead of counted, after FoldName(). These are
  // mainly the paths that the topic's other sources read, and their parents.
  absl::flat_hash_set<std::string> named_elsewhere_;
  bool names_operation_ = false;
  bool names_record_ = false;
  size_t keys_met_ = 0;
};

}  // namespace weir

#endif  // WEIR_INGEST_MAPPING_FIELD_TREE_H_
