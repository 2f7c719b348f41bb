#ifndef WEIR_COMPUTE_RANKING_RANKING_H_
#define WEIR_COMPUTE_RANKING_RANKING_H_

// The stored form of one ranking, which covers one window and one `per` key of
// a rule. A complete list has all keys. A truncated list has only the best
// Rule::keep keys, and a bound on the scores of the others.

#include <functional>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "common/base/dictionary.h"
#include "common/base/status.h"
#include "compute/aggregates/key_partials.h"
#include "compute/aggregates/partial.h"

namespace weir {

// One key of a stored ranking, with the state of its aggregate.
struct RankEntry {
  std::string_view key;
  Partial partial;
};

// The fields of a row of the measure `_top_n_result`. If there are at most
// twice `keep` keys, `all` is the complete list. Otherwise `top` and `bottom`
// are the truncated lists for the two directions.
struct EncodedRanking {
  std::string all;
  std::string top;
  std::string bottom;
};

// Encodes a ranking. `keys` is the dictionary that numbered the keys of
// `partials`.
EncodedRanking EncodeRanking(const Rule& rule, const KeyPartials& partials,
                             const Dictionary& keys);

// Returns the indexes in `partials` of the keys that can affect
// EncodeRanking(), whichever other keys are added later. The remaining keys may
// be dropped. Requires: the keys in `partials` receive no further rows.
std::vector<uint32_t> CandidateKeys(const Rule& rule,
                                    const KeyPartials& partials,
                                    const Dictionary& keys);

// Iterates over one field of an EncodedRanking. Entries come in ascending order
// of their keys, and not in the order of their scores. Not thread-safe.
class RankingReader {
 public:
  // `bytes` must outlive the reader.
  RankingReader(Reducer reducer, std::string_view bytes);

  // Returns the score of the best key that the list omits, or nothing if the
  // list is complete.
  const std::optional<Score>& bound() const { return bound_; }

  // Returns the next entry, which is valid until the next call. Returns null at
  // the end, and on an error.
  const RankEntry* Next();

  // Returns DataLoss if the bytes were malformed. Call this after Next() has
  // returned null.
  Status status() const;

 private:
  const Reducer reducer_;
  ByteReader in_;
  std::optional<Score> bound_;
  std::string key_;
  RankEntry entry_;
};

}  // namespace weir

#endif  // WEIR_COMPUTE_RANKING_RANKING_H_
