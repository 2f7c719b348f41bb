// The JSON of a published ranking. See docs/publishing.md.

#ifndef WEIR_PIPELINE_PUBLISH_RANKING_RECORD_H_
#define WEIR_PIPELINE_PUBLISH_RANKING_RECORD_H_

#include <cstddef>
#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "common/base/status.h"
#include "pipeline/publish/publication.h"
#include "storage/catalog/rule.h"

namespace weir {

// What a key says beside its rule.
struct RankingKey {
  int64_t window = 0;
  // A JSON object of the `per` tags, and for a later page the member "page".
  std::string per;
};

std::string PerAsJson(const Rule& rule, const Resource& source,
                      std::string_view per_key);

std::string FormatRankingKey(const Rule& rule, const RankingKey& key);
// Nothing if the text is not a key of this rule.
std::optional<RankingKey> ParseRankingKey(const Rule& rule,
                                          std::string_view text);

// The key of a page of a ranking. The first page has the ranking's own key.
RankingKey KeyOfPage(const RankingKey& key, size_t page);

// Rank keys with their scores, best first.
using RankedKeys = std::vector<std::pair<Score, std::string>>;

// `stored` is the field of `_top_n_result` with the publication's direction.
StatusOr<RankedKeys> ReadBestKeys(const Publication& publication,
                                  const Rule& rule, std::string_view stored);

// The values of the ranking's pages. Each takes `max_bytes` at most, with its
// key. There is one page unless the ranking is larger, and none if no key ranks
// or if `key` alone is too large.
std::vector<std::string> FormatRanking(const Rule& rule, const Resource& source,
                                       const RankingKey& key,
                                       const RankedKeys& best,
                                       size_t max_bytes);

}  // namespace weir

#endif  // WEIR_PIPELINE_PUBLISH_RANKING_RECORD_H_
