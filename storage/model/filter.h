#ifndef WEIR_STORAGE_MODEL_FILTER_H_
#define WEIR_STORAGE_MODEL_FILTER_H_

#include <span>
#include <string>
#include <vector>

#include <string_view>
#include "storage/model/analyzer.h"
#include "storage/model/value.h"

namespace weir {

// What a name means in a measure that has a tag and a field of it. The numbers
// are stored.
enum class Meaning : uint8_t {
  kTagElseField = 0,
  kFieldElseTag = 1,
  kTag = 2,
  kField = 3
};

// A condition on one column, or the AND or OR of other filters. The default
// filter, an AND of nothing, lets every row through.
struct Filter {
  // The numbers are stored.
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
    // Below, equal to or above the value, as no null, no NaN and nothing of
    // another type is.
    kOrdered = 16,
    kNotOrdered = 17,
    // As kIn and kHaving with one operand, which the values give only as its
    // digests. See value_digest.h.
    kInDigests = 18,
    kHavingDigests = 19,
    // Text that is the one value, alone or followed by a slash and a number.
    // Those are the IDs that `each` gives the elements of a key.
    kOfKey = 20,
    kOfKeyDigests = 21,
  };

  Op op = Op::kAnd;
  std::string name;
  // Exactly one for the ordering operators. A null in kIn matches nulls.
  std::vector<Value> values;
  std::vector<Filter> children;
  Meaning meaning = Meaning::kTagElseField;
  // For matching: it cuts the column's text. The values are distinct tokens.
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

  // Requires: is_condition(). A null passes only the negated operators.
  // In a column of booleans, 1 and 0 stand for true and false. With
  // `mixed_types`, which Resource::MixesTypes() gives, they are only numbers.
  bool Accepts(ValueRef value, bool mixed_types = false) const;

  // For a column whose rows may have numbers or text: a number is no bound on
  // the text, so an ordering operator forgets how its number was spelled.
  void KeepBoundNumeric();

  // Appends the names of the columns that it tests.
  void CollectNames(std::vector<std::string>& names) const;

  bool operator==(const Filter&) const = default;
};

// KEY for the ID `KEY/N` of an element. Any other ID is returned whole.
std::string_view KeyOfElement(std::string_view id);

}  // namespace weir

#endif  // WEIR_STORAGE_MODEL_FILTER_H_
