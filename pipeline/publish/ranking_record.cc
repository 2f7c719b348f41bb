#include "pipeline/publish/ranking_record.h"

#include <algorithm>
#include <cstddef>
#include <span>
#include <utility>
#include <vector>

#include "absl/numeric/int128.h"
#include "absl/strings/str_format.h"
#include "storage/base/text.h"
#include "storage/model/json_text.h"
#include "storage/topn/rank_key.h"
#include "storage/topn/ranking.h"

namespace weir {
namespace {

constexpr std::string_view kBeforePer = R"(","per":)";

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

StatusOr<std::optional<std::string>> FormatRanking(
    const Publication& publication, const Rule& rule, const Resource& source,
    const RankingKey& key, std::string_view stored) {
  std::vector<std::pair<Score, std::string>> entries;
  RankingReader reader(rule.reducer, stored);
  while (const RankEntry* const entry = reader.Next()) {
    if (const Score score = entry->partial.Result(rule.reducer); score.ranks())
      entries.emplace_back(score, entry->key);
  }
  WEIR_RETURN_IF_ERROR(reader.status());
  if (entries.empty()) return std::nullopt;
  const size_t count = std::min<size_t>(entries.size(), publication.count);
  std::ranges::partial_sort(entries,
                            entries.begin() + static_cast<ptrdiff_t>(count),
                            [&](const auto& a, const auto& b) {
                              return RanksBefore(publication.direction, a.first,
                                                 a.second, b.first, b.second);
                            });
  return FormatRanking(rule, source, key, std::span(entries).first(count));
}

std::string FormatRanking(const Rule& rule, const Resource& source,
                          const RankingKey& key,
                          std::span<const std::pair<Score, std::string>> best) {
  const std::vector<std::string> tags = RankedTags(rule, source);
  std::vector<std::string> items;
  for (const auto& [score, ranked] : best) {
    std::vector<std::string> members =
        Members(tags, DecodeRankKey(rule, source, ranked));
    // A learned entity gains tags, which must not change an old ranking.
    if (RanksLearnedEntity(rule, source))
      std::erase_if(members, [](const std::string& member) {
        return member.ends_with(":null");
      });
    items.push_back(Cat(R"({"key":{)", Join(members, ","), R"(},"value":)",
                        ScoreAsJson(score), '}'));
  }
  std::string value = FormatRankingKey(rule, key);
  value.pop_back();
  return Cat(value, R"(,"ranking":[)", Join(items, ","), "]}");
}

}  // namespace weir
