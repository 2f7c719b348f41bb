// The JSON of a published ranking. See docs/publishing.md.

#ifndef WEIR_PIPELINE_PUBLISH_RANKING_RECORD_H_
#define WEIR_PIPELINE_PUBLISH_RANKING_RECORD_H_

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>

#include "pipeline/publish/publication.h"
#include "storage/base/status.h"
#include "storage/catalog/rule.h"

namespace weir {

// What a key says beside its rule.
struct RankingKey {
  int64_t window = 0;
  // A JSON object of the `per` tags.
  std::string per;
};

std::string PerAsJson(const Rule& rule, const Resource& source,
                      std::string_view per_key);

std::string FormatRankingKey(const Rule& rule, const RankingKey& key);
// Nothing if the text is not a key of this rule.
std::optional<RankingKey> ParseRankingKey(const Rule& rule,
                                          std::string_view text);

// `stored` is the field of `_top_n_result` with the publication's direction.
// Nothing if no key ranks.
StatusOr<std::optional<std::string>> FormatRanking(
    const Publication& publication, const Rule& rule, const Resource& source,
    const RankingKey& key, std::string_view stored);
// The same for keys that are in order.
std::string FormatRanking(const Rule& rule, const Resource& source,
                          const RankingKey& key,
                          std::span<const std::pair<Score, std::string>> best);

}  // namespace weir

#endif  // WEIR_PIPELINE_PUBLISH_RANKING_RECORD_H_
