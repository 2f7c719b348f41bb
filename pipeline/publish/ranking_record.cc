#include "pipeline/publish/ranking_record.h"

#include <algorithm>
#include <cstddef>
#include <utility>
#include <vector>

#include "absl/numeric/int128.h"
#include "absl/strings/str_format.h"
#include "common/base/hash.h"
#include "common/base/logging.h"
#include "common/base/text.h"
#include "compute/ranking/rank_key.h"
#include "compute/ranking/ranking.h"
#include "storage/model/json_text.h"

namespace weir {
namespace {

constexpr std::string_view kBeforePer = R"(","per":)";

// Bounds what a page has beside its key and its ranked tags: the members
// "page", "pages" and "digest", and one item's score.
constexpr size_t kPageOverheadBytes = 256;

std::string KeyStart(const Rule& rule) {
  return Cat(R"({"rule":)", JsonString(Cat(rule.group, '/', rule.name)),
             R"(,"window":")");
}

std::vector<std::string> Members(const std::vector<std::string>& names,
                                 const std::vector<Value>& values) {
  std::vector<std::string> members;
  for (size_t i = 0; i < std::min(names.size(), values.size()); ++i)
    members.push_back(
        Cat(JsonString(names[i]), ':', JsonText(values[i].ref())));
  return members;
}

std::string ScoreAsJson(const Score& score) {
  if (score.is_float) return JsonText(ValueRef::Float(score.real));
  return absl::StrFormat("%d", absl::int128(score.integer));
}

}  // namespace

std::string PerAsJson(const Rule& rule, const Resource& source,
                      std::string_view per_key) {
  return Cat('{',
             Join(Members(rule.per, DecodePerKey(rule, source, per_key)), ","),
             '}');
}

std::string FormatRankingKey(const Rule& rule, const RankingKey& key) {
  return Cat(KeyStart(rule), FormatTime(key.window), kBeforePer, key.per, '}');
}

std::optional<RankingKey> ParseRankingKey(const Rule& rule,
                                          std::string_view text) {
  const std::string start = KeyStart(rule);
  if (!text.starts_with(start) || !text.ends_with('}')) return std::nullopt;
  text = text.substr(start.size(), text.size() - start.size() - 1);
  const size_t end = text.find(kBeforePer);
  const std::optional<int64_t> window = ParseTime(text.substr(0, end));
  if (end == text.npos || !window) return std::nullopt;
  return RankingKey{*window, std::string(text.substr(end + kBeforePer.size()))};
}

RankingKey KeyOfPage(const RankingKey& key, size_t page) {
  if (page == 1) return key;
  return {key.window, Cat(key.per, R"(,"page":)", page)};
}

StatusOr<RankedKeys> ReadBestKeys(const Publication& publication,
                                  const Rule& rule, std::string_view stored) {
  RankedKeys entries;
  RankingReader reader(rule.reducer, stored);
  while (const RankEntry* const entry = reader.Next()) {
    if (const Score score = entry->partial.Result(rule.reducer); score.ranks())
      entries.emplace_back(score, entry->key);
  }
  WEIR_RETURN_IF_ERROR(reader.status());
  const size_t count = std::min<size_t>(entries.size(), publication.count);
  std::ranges::partial_sort(entries,
                            entries.begin() + static_cast<ptrdiff_t>(count),
                            [&](const auto& a, const auto& b) {
                              return RanksBefore(publication.direction, a.first,
                                                 a.second, b.first, b.second);
                            });
  entries.resize(count);
  return entries;
}

std::vector<std::string> FormatRanking(const Rule& rule, const Resource& source,
                                       const RankingKey& key,
                                       const RankedKeys& best,
                                       size_t max_bytes) {
  // A record has the key twice, since its value repeats it.
  const size_t fixed_bytes =
      2 * FormatRankingKey(rule, key).size() + kPageOverheadBytes;
  if (fixed_bytes >= max_bytes) {
    LogWarning("a ranking of rule ", Quote(rule.name),
               " is not published, since its `per` tags are over the topic's "
               "max.message.bytes");
    return {};
  }
  const size_t room = max_bytes - fixed_bytes;
  const std::vector<std::string> tags = RankedTags(rule, source);
  // By page: its items, with commas between them.
  std::vector<std::string> pages;
  for (const auto& [score, ranked] : best) {
    std::vector<std::string> members =
        Members(tags, DecodeRankKey(rule, source, ranked));
    // A learned entity gains tags, which must not change an old ranking.
    if (RanksLearnedEntity(rule, source))
      std::erase_if(members, [](const std::string& member) {
        return member.ends_with(":null");
      });
    std::string tags_json = Cat('{', Join(members, ","), '}');
    if (tags_json.size() > room) tags_json = "null";
    const std::string item =
        Cat(R"({"key":)", tags_json, R"(,"value":)", ScoreAsJson(score), '}');
    if (pages.empty() || pages.back().size() + item.size() > room) {
      pages.push_back(item);
    } else {
      pages.back().append(",").append(item);
    }
  }
  std::string paging;
  if (pages.size() > 1)
    paging = absl::StrFormat(R"(,"pages":%d,"digest":"%016x")", pages.size(),
                             Hash64(Join(pages, ",")));
  for (size_t i = 0; i < pages.size(); ++i) {
    std::string start = FormatRankingKey(rule, KeyOfPage(key, i + 1));
    start.pop_back();
    pages[i] = Cat(start, paging, R"(,"ranking":[)", pages[i], "]}");
  }
  return pages;
}

}  // namespace weir
