#ifndef WEIR_COMPUTE_RANKING_RANK_KEY_H_
#define WEIR_COMPUTE_RANKING_RANK_KEY_H_

// The encoding of the keys in rankings. A ranked key identifies one of the
// things that a rule ranks. It is the concatenation of the values of the rule's
// `by` tags in their order-preserving encoding, so keys sort as their values
// do. A rule keeps a separate ranking for each combination of values of its
// `per` tags, and a `per` key encodes such a combination in the same way.

#include <string>
#include <string_view>
#include <vector>

#include "storage/catalog/rule.h"

namespace weir {

// Returns the tags that make up a rule's keys: its `by` tags, or else the
// entity tags of its source.
std::vector<std::string> RankedTags(const Rule& rule, const Resource& source);

// Returns whether the rule ranks the entity of a measure whose schema is
// learned from the data. Such an entity gains tags over time, so each key holds
// the names of the tags that it has, and omits the others.
inline bool RanksLearnedEntity(const Rule& rule, const Resource& source) {
  return rule.by.empty() && source.learned;
}

// Appends one tag to the key of a learned entity. Requires: the tags of a key
// are appended in ascending order of their names.
void PutNamedTag(std::string& key, std::string_view name, ValueRef value);

// Decodes a key that holds no names, such as a `per` key.
std::vector<Value> DecodeValues(std::string_view key);

// Decodes a ranked key into one value for each of RankedTags().
std::vector<Value> DecodeRankKey(const Rule& rule, const Resource& source,
                                 std::string_view key);

// Decodes a `per` key into one value for each of the rule's `per` tags.
std::vector<Value> DecodePerKey(const Rule& rule, const Resource& source,
                                std::string_view key);

// Normalizes a value of a column with mixed types, which may be 500 in one row
// and 500.0 in the next. A number becomes a float if that is exact, so that
// both rows get one key and keys sort by value.
ValueRef AsMixedKey(ValueRef value);

}  // namespace weir

#endif  // WEIR_COMPUTE_RANKING_RANK_KEY_H_
