// These functions write and read the JSON of published rankings, which
// docs/publishing.md describes.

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

// The parts of a record's key, apart from the rule.
struct RankingKey {
  int64_t window = 0;
  // A JSON object of the `per` tags, and for a later page the member "page".
  std::string per;
};

// Returns the `per` tags that `per_key` encodes, as a JSON object.
std::string PerAsJson(const Rule& rule, const Resource& source,
                      std::string_view per_key);

std::string FormatRankingKey(const Rule& rule, const RankingKey& key);
// Returns nothing if `text` is not a key of `rule`.
std::optional<RankingKey> ParseRankingKey(const Rule& rule,
                                          std::string_view text);

// Returns the key of a ranking's page, counted from 1. The first page has the
// ranking's own key.
RankingKey KeyOfPage(const RankingKey& key, size_t page);

// Rank keys with their scores, best first.
using RankedKeys = std::vector<std::pair<Score, std::string>>;

// Decodes the best keys from `stored`, which is the field of `_top_n_result`
// for the publication's direction.
StatusOr<RankedKeys> ReadBestKeys(const Publication& publication,
                                  const Rule& rule, std::string_view stored);

// Returns the record value of each of the ranking's pages. A value and its key
// take `max_bytes` at most. There is one page unless the ranking is larger, and
// none if `best` is empty or `key` alone is too large.
std::vector<std::string> FormatRanking(const Rule& rule, const Resource& source,
                                       const RankingKey& key,
                                       const RankedKeys& best,
                                       size_t max_bytes);

}  // namespace weir

#endif  // WEIR_PIPELINE_PUBLISH_RANKING_RECORD_H_
