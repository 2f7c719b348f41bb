#ifndef WEIR_COMPUTE_RANKING_RANK_KEY_H_
#define WEIR_COMPUTE_RANKING_RANK_KEY_H_

// A ranked key is the ordered form of its `by` values, so keys sort as their
// values do. A `per` key is made in the same way.

#include <string>
#include <string_view>
#include <vector>

#include "storage/catalog/rule.h"

namespace weir {

// The tags that a rule ranks.
std::vector<std::string> RankedTags(const Rule& rule, const Resource& source);

// Whether the rule ranks the entity of a learned measure. That entity gains
// tags, so such a key names the tags that it has, and leaves out the others.
inline bool RanksLearnedEntity(const Rule& rule, const Resource& source) {
  return rule.by.empty() && source.learned;
}

// Appends one tag of a learned entity. Requires: names ascend.
void PutNamedTag(std::string& key, std::string_view name, ValueRef value);

// The values of a key that has no names, such as a `per` key.
std::vector<Value> DecodeValues(std::string_view key);

// One value for each of RankedTags().
std::vector<Value> DecodeRankKey(const Rule& rule, const Resource& source,
                                 std::string_view key);

// One value for each of the rule's `per` tags.
std::vector<Value> DecodePerKey(const Rule& rule, const Resource& source,
                                std::string_view key);

// A name that mixes types may be 500 in one row and 500.0 in the next. As a
// key, such a number is a float if that is exact, so that the two are one and
// sort right.
ValueRef AsMixedKey(ValueRef value);

}  // namespace weir

#endif  // WEIR_COMPUTE_RANKING_RANK_KEY_H_
