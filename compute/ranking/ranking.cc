#include "compute/ranking/ranking.h"

#include <algorithm>
#include <cmath>
#include <functional>
#include <numeric>
#include <span>

#include "common/base/radix_sort.h"

namespace weir {

namespace {

// Keeps the first `count` of the items that it is offered, by `before`.
template <typename Item, typename Before>
class BestItems {
 public:
  BestItems(size_t count, Before before) : count_(count), before_(before) {}

  void Offer(const Item& item) {
    if (trimmed_ && !before_(item, items_[count_ - 1])) return;
    items_.push_back(item);
    if (items_.size() == 4 * count_) Trim();
  }

  // Returns the items with the worst of them last. Requires: at least `count`
  // were offered.
  std::vector<Item> Take() {
    Trim();
    return std::move(items_);
  }

 private:
  void Trim() {
    std::nth_element(items_.data(), &items_[count_ - 1],
                     items_.data() + items_.size(), before_);
    items_.resize(count_);
    trimmed_ = true;
  }

  const size_t count_;
  const Before before_;
  std::vector<Item> items_;
  bool trimmed_ = false;
};

// Selects the best keys by their approximate scores, and compares keys and
// exact scores only among those that tie for the last rank.
class KeySelector {
 public:
  KeySelector(Reducer reducer, const KeyPartials& partials,
              const Dictionary& keys)
      : reducer_(reducer),
        partials_(partials),
        keys_(keys),
        scores_(partials.size()) {
    for (uint32_t index = 0; index < partials.size(); ++index) {
      scores_[index] = partials.ApproximateResult(index);
      ranked_ += !std::isnan(scores_[index]);
    }
  }

  // The number of keys that rank.
  size_t ranked() const { return ranked_; }

  // Returns the indexes of the best `count` keys, with the worst of them last.
  // Requires: at least `count` keys rank.
  std::vector<uint32_t> Select(Direction direction, size_t count) const {
    const double sign = direction == Direction::kTop ? 1 : -1;
    BestItems<double, std::greater<>> rough(count, {});
    for (const double score : scores_) {
      if (!std::isnan(score)) rough.Offer(sign * score);
    }
    const double last = rough.Take().back();
    std::vector<uint32_t> indexes;
    std::vector<uint32_t> tied;
    for (uint32_t index = 0; index < scores_.size(); ++index) {
      if (const double score = sign * scores_[index]; score >= last)
        (score > last ? indexes : tied).push_back(index);
    }
    // Beyond this, different integers can be the same double.
    const bool exact = std::abs(last) < 0x1p53;
    using Entry = std::pair<std::string_view, uint32_t>;
    const auto before = [&](const Entry& a, const Entry& b) {
      return exact ? a.first < b.first
                   : RanksBefore(direction, ScoreAt(a.second), a.first,
                                 ScoreAt(b.second), b.first);
    };
    BestItems<Entry, decltype(before)> of_tied(count - indexes.size(), before);
    ForEachKey(tied, [&](uint32_t index, std::string_view key) {
      of_tied.Offer({key, index});
    });
    for (const Entry& entry : of_tied.Take()) indexes.push_back(entry.second);
    return indexes;
  }

  // Entries are stored in the order of their keys, so that the keys share
  // prefixes. If `truncated`, the last index gives the bound instead of an
  // entry.
  std::string Encode(std::span<const uint32_t> indexes, bool truncated) const {
    std::string out;
    PutByte(out, truncated);
    if (truncated) partials_.partial(indexes.back()).Put(reducer_, out);
    std::vector<std::string_view> keys;
    keys.reserve(indexes.size());
    ForEachKey(indexes.first(indexes.size() - truncated),
               [&](uint32_t, std::string_view key) { keys.push_back(key); });
    std::string_view previous;
    for (const Numbered& entry : OrderOfBytes(keys)) {
      PutSuffix(out, std::exchange(previous, keys[entry.item]),
                keys[entry.item]);
      partials_.partial(indexes[entry.item]).Put(reducer_, out);
    }
    return out;
  }

 private:
  Score ScoreAt(uint32_t index) const {
    return partials_.partial(index).Result(reducer_);
  }

  // The keys lie anywhere in a dictionary that may be far larger than the
  // cache.
  template <typename Visit>
  void ForEachKey(std::span<const uint32_t> indexes, Visit visit) const {
    constexpr size_t kAhead = 12;
    const auto key_at = [&](size_t i) {
      return &keys_.keys()[partials_.key(
          indexes[std::min(i, indexes.size() - 1)])];
    };
    for (size_t i = 0; i < indexes.size(); ++i) {
      __builtin_prefetch(key_at(i + 2 * kAhead));
      __builtin_prefetch(key_at(i + kAhead)->data());
      visit(indexes[i], *key_at(i));
    }
  }

  const Reducer reducer_;
  const KeyPartials& partials_;
  const Dictionary& keys_;
  // The approximate score of each entry of `partials_`.
  Buffer<double> scores_;
  size_t ranked_ = 0;
};

std::vector<uint32_t> AllIndexes(const KeyPartials& partials) {
  std::vector<uint32_t> indexes(partials.size());
  std::iota(indexes.begin(), indexes.end(), 0);
  return indexes;
}

}  // namespace

EncodedRanking EncodeRanking(const Rule& rule, const KeyPartials& partials,
                             const Dictionary& keys) {
  const KeySelector selector(rule.reducer, partials, keys);
  if (selector.ranked() <= size_t{2} * rule.keep)
    return {.all = selector.Encode(AllIndexes(partials), false)};
  const auto encode = [&](Direction direction) {
    return selector.Encode(selector.Select(direction, rule.keep + 1), true);
  };
  return {.top = encode(Direction::kTop), .bottom = encode(Direction::kBottom)};
}

std::vector<uint32_t> CandidateKeys(const Rule& rule,
                                    const KeyPartials& partials,
                                    const Dictionary& keys) {
  const KeySelector selector(rule.reducer, partials, keys);
  // Ties let the two lists overlap, and more than twice `keep` keys must remain
  // for the ranking to come out as truncated.
  const size_t count = size_t{2} * rule.keep + 1;
  if (selector.ranked() <= count) return AllIndexes(partials);
  std::vector<uint32_t> indexes = selector.Select(Direction::kTop, count);
  std::ranges::copy(selector.Select(Direction::kBottom, count),
                    std::back_inserter(indexes));
  std::ranges::sort(indexes);
  indexes.erase(std::ranges::unique(indexes).begin(), indexes.end());
  return indexes;
}

RankingReader::RankingReader(Reducer reducer, std::string_view bytes)
    : reducer_(reducer), in_(bytes) {
  if (in_.Byte() != 0) bound_ = Partial::Read(reducer_, in_).Result(reducer_);
}

const RankEntry* RankingReader::Next() {
  if (in_.empty()) return nullptr;
  in_.Suffix(key_);
  entry_ = {key_, Partial::Read(reducer_, in_)};
  return in_.ok() ? &entry_ : nullptr;
}

Status RankingReader::status() const {
  return in_.ok() ? OkStatus() : DataLoss("a stored ranking cannot be decoded");
}

}  // namespace weir
