#ifndef WEIR_STORAGE_MODEL_FILTER_H_
#define WEIR_STORAGE_MODEL_FILTER_H_

#include <span>
#include <string>
#include <vector>

#include <string_view>
#include "storage/model/analyzer.h"
#include "storage/model/value.h"

namespace weir {

// Which column a name refers to, in a measure that has both a tag and a field
// of that name. The enum's values are stored on disk.
enum class Meaning : uint8_t {
  kTagElseField = 0,
  kFieldElseTag = 1,
  kTag = 2,
  kField = 3
};

// A condition on one column, or the AND or OR of other filters. The default
// filter, an AND of nothing, lets every row through.
struct Filter {
  // The enum's values are stored on disk.
  enum class Op : uint8_t {
    kAnd = 0,
    kOr = 1,
    kIn = 2,  // Equal to one of the values.
    kNotIn = 3,
    kLess = 4,
    kLessOrEqual = 5,
    kGreater = 6,
    kGreaterOrEqual = 7,
    kHaving = 8,  // An array that holds all of the values.
    kNotHaving = 9,
    kMatchAny = 10,  // Text that has one of the values among its tokens.
    kMatchAll = 11,
    kNotMatchAny = 12,
    kNotMatchAll = 13,
    kLike =
        14,  // Text that fits the value, in which % and _ are SQL's wildcards.
    kNotLike = 15,
    // kOrdered holds if the column's value can be compared with the operand at
    // all. That excludes null, NaN and values of an unrelated type.
    kOrdered = 16,
    kNotOrdered = 17,
    // As kIn and kHaving with one operand, but `values` holds only the digests
    // of that operand. See value_digest.h.
    kInDigests = 18,
    kHavingDigests = 19,
    // Matches the text `KEY` or `KEY/N`, where KEY is the one operand and N is
    // a number. A source with `each` makes one row for each element of an array
    // in a record, and gives the rows the IDs `KEY/0`, `KEY/1` and so on.
    kOfKey = 20,
    kOfKeyDigests = 21,
  };

  Op op = Op::kAnd;
  std::string name;
  // The operands. The ordering operators have exactly one. In kIn, a null
  // operand matches null values.
  std::vector<Value> values;
  std::vector<Filter> children;
  Meaning meaning = Meaning::kTagElseField;
  // For the match operators: the analyzer that splits the column's text. The
  // operands are then distinct tokens.
  Analyzer analyzer = Analyzer::kNone;

  bool is_condition() const { return op != Op::kAnd && op != Op::kOr; }
  bool is_match() const {
    return op >= Op::kMatchAny && op <= Op::kNotMatchAll;
  }
  bool is_trivial() const { return op == Op::kAnd && children.empty(); }
  bool is_ordering() const {
    return (op >= Op::kLess && op <= Op::kGreaterOrEqual) ||
           op == Op::kOrdered || op == Op::kNotOrdered;
  }

  // Whether `value` passes this condition. A null passes only the negated
  // operators. In a column of booleans, the operands 1 and 0 mean true and
  // false. With `mixed_types` (see Resource::MixesTypes()) they are only
  // numbers. Requires: is_condition().
  bool Accepts(ValueRef value, bool mixed_types = false) const;

  // An operand from Value::FromText() compares both as a number and as text.
  // For an ordering operator, this call drops the text, so that `> 5` does not
  // match the text "abc". Use it on columns that may hold both numbers and
  // text.
  void KeepBoundNumeric();

  // Appends the names of the columns that the filter tests.
  void CollectNames(std::vector<std::string>& names) const;

  bool operator==(const Filter&) const = default;
};

// Returns KEY for an ID of the form `KEY/N` (see kOfKey), and any other ID
// unchanged.
std::string_view KeyOfElement(std::string_view id);

}  // namespace weir

#endif  // WEIR_STORAGE_MODEL_FILTER_H_
