#ifndef WEIR_COMPUTE_RANKING_RANKING_H_
#define WEIR_COMPUTE_RANKING_RANKING_H_

// The stored ranking of one window and one `per` key.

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

struct RankEntry {
  std::string_view key;
  Partial partial;
};

// The fields of a row of `_top_n_result`: `all` if there are at most twice
// `keep` keys, which is no larger than two lists, and otherwise the other two.
struct EncodedRanking {
  std::string all;
  std::string top;
  std::string bottom;
};

// `keys` has numbered the keys of `partials`.
EncodedRanking EncodeRanking(const Rule& rule, const KeyPartials& partials,
                             const Dictionary& keys);

// The places of the keys that can affect EncodeRanking(), whatever other keys
// join them.
std::vector<uint32_t> Contenders(const Rule& rule, const KeyPartials& partials,
                                 const Dictionary& keys);

// Reads one field of a stored ranking.
class RankingReader {
 public:
  RankingReader(Reducer reducer, std::string_view bytes);

  // The score of the best key that was left out, unless none was.
  const std::optional<Score>& bound() const { return bound_; }

  // Null at the end. Valid until the next call.
  const RankEntry* Next();

  // Requires: Next() has given null.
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
