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

// A place in a record, and what the source wants from it and below it.
struct Field {
  enum class Use : uint8_t {
    kNamed,
    // Stands in for `original` in the rows that lack that.
    kVariant,
    // To be counted or learned.
    kUnnamed,
    kIgnored
  };
  // The key that stood at one position of the last JSON object here.
  struct Guess {
    // With its closing quote.
    std::string key;
    Field* child = nullptr;
  };

  bool takes_value() const {
    return is_time || !columns.empty() || !tests.empty() ||
           !stands_in_for.empty();
  }

  // Set if one column is all that it feeds, and a value of that type goes there
  // as it is. kTimestamp if it feeds the row's time alone.
  Type only_type = Type::kNull;
  Use use = Use::kNamed;
  ColumnId only_column = 0;
  // The last row that had it.
  uint64_t seen_in = 0;

  std::string name;
  std::vector<ColumnId> columns;
  bool is_time = false;
  // It feeds a string column, which takes an object or an array as JSON text.
  bool takes_text = false;
  // How many of `columns` are entity tags.
  size_t entity_tags = 0;
  // Places among the filter's conditions.
  std::vector<size_t> tests;
  LogicalType logical;

  // What takes its value in the rows that lack their own: a column of its name
  // in another spelling, or above its element.
  std::vector<Field*> stands_in_for;
  // A column is read from it for having its name.
  bool is_own_name = false;
  Field* original = nullptr;
  // The field whose name this one spells differently, or else itself.
  Field* spelling_of = this;
  // Of Debezium's `before`: the same field of `after`.
  Field* on_delete = nullptr;
  // Set for the one key that Debezium gives a map which it has left out as
  // unchanged: the field of that map.
  const Field* placeholder_of = nullptr;
  // It lies in Debezium's `after`.
  bool in_after = false;
  // It leads to the array of `each`, is that array, or lies in it.
  bool repeats = false;
  bool is_each = false;
  bool in_element = false;
  // The fields below it that nobody names are ignored.
  bool quiet = false;
  bool has_named_children = false;

  // Of an unnamed one: its number with the chunk builder, and its learned
  // columns.
  std::optional<uint32_t> count_id;
  std::vector<std::pair<Type, ColumnId>> learned;

  absl::flat_hash_map<std::string, Field*> children;
  // The named children by FoldName(), which is null where several share that.
  absl::flat_hash_map<std::string, Field*> folded;
  Field* variant = nullptr;
  // Producers keep their keys in order, so most lookups are one comparison.
  std::vector<Guess> guesses;
};

// The fields that a source names, and those that its records have brought.
class FieldTree {
 public:
  explicit FieldTree(const Mapping& mapping);

  // Of the record's value, of its key, and above all of kRecordPaths.
  Field& value() { return value_; }
  Field& key() { return *key_; }
  Field& record() { return record_; }
  // Null without Debezium's envelope.
  const Field* operation() const { return operation_; }
  const Field* after() const { return before_ == nullptr ? nullptr : body_; }
  const Field* before() const { return before_; }
  // Whether Add() was given the operation, and anything of the record.
  bool names_operation() const { return names_operation_; }
  bool names_record() const { return names_record_; }
  bool names_key() const {
    return key_->takes_value() || key_->takes_text || key_->has_named_children;
  }

  // A dot steps into an object or array, or is part of a key: "a.b" finds both
  // {"a": {"b": 1}} and {"a.b": 1}.
  Field& Add(const std::string& path);
  // The same for a column's own name, which has no special meaning, and is
  // looked for in the element too.
  Field& AddName(const std::string& name);
  // Keeps a field of the row from counting as unnamed.
  void Mention(const std::string& path);
  // Requires: called once, after those three.
  void FindStandIns();

  // A field of the row that only this exact name finds. Null if a column reads
  // it. Requires: FindStandIns() has been called.
  Field* AddFlag(const std::string& name);

  // What a key or an array index under `parent` leads to.
  Field& Child(Field& parent, std::string_view key);

  // Stands for the unnamed fields beyond a limit.
  bool IsOverflow(const Field& field) const { return &field == &overflow_; }
  Field& ignored() { return ignored_; }
  std::deque<Field>& all() { return fields_; }

 private:
  Field& AddBelow(Field& top, const std::string& path);
  Field& AddToBody(const std::string& path);
  Field& VariantOf(Field& named);

  std::deque<Field> fields_;
  // The named ones, by their top and path.
  std::map<std::pair<Field*, std::string>, Field*> named_;
  Field value_;
  Field record_;
  Field overflow_;
  Field ignored_;
  // Where plain paths start.
  Field* body_ = &value_;
  Field* before_ = nullptr;
  Field* operation_ = nullptr;
  Field* key_;
  const std::string each_;
  // Folded: the paths that other sources name, and the objects around them.
  absl::flat_hash_set<std::string> named_elsewhere_;
  bool names_operation_ = false;
  bool names_record_ = false;
  size_t keys_met_ = 0;
};

}  // namespace weir

#endif  // WEIR_INGEST_MAPPING_FIELD_TREE_H_
