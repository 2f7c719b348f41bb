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
class Best {
 public:
  Best(size_t count, Before before) : count_(count), before_(before) {}

  void Offer(const Item& item) {
    if (trimmed_ && !before_(item, items_[count_ - 1])) return;
    items_.push_back(item);
    if (items_.size() == 4 * count_) Trim();
  }

  // The worst of them comes last. Requires: at least `count` were offered.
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

// Selects by plain doubles, and looks at keys and exact scores only where those
// tie for the last place.
class Selector {
 public:
  Selector(Reducer reducer, const KeyPartials& partials, const Dictionary& keys)
      : reducer_(reducer),
        partials_(partials),
        keys_(keys),
        scores_(partials.size()) {
    for (uint32_t place = 0; place < partials.size(); ++place) {
      scores_[place] = partials.RoughResult(place);
      ranked_ += !std::isnan(scores_[place]);
    }
  }

  // The number of keys that rank.
  size_t ranked() const { return ranked_; }

  // The places of the best `count`, with the worst of them last. Requires: as
  // many rank.
  std::vector<uint32_t> Select(Direction direction, size_t count) const {
    const double sign = direction == Direction::kTop ? 1 : -1;
    Best<double, std::greater<>> rough(count, {});
    for (const double score : scores_) {
      if (!std::isnan(score)) rough.Offer(sign * score);
    }
    const double last = rough.Take().back();
    std::vector<uint32_t> places;
    std::vector<uint32_t> tied;
    for (uint32_t place = 0; place < scores_.size(); ++place) {
      if (const double score = sign * scores_[place]; score >= last)
        (score > last ? places : tied).push_back(place);
    }
    // Beyond this, different integers can be the same double.
    const bool exact = std::abs(last) < 0x1p53;
    using Entry = std::pair<std::string_view, uint32_t>;
    const auto before = [&](const Entry& a, const Entry& b) {
      return exact ? a.first < b.first
                   : RanksBefore(direction, ScoreAt(a.second), a.first,
                                 ScoreAt(b.second), b.first);
    };
    Best<Entry, decltype(before)> of_tied(count - places.size(), before);
    ForEachKey(tied, [&](uint32_t place, std::string_view key) {
      of_tied.Offer({key, place});
    });
    for (const Entry& entry : of_tied.Take()) places.push_back(entry.second);
    return places;
  }

  // Entries are stored by key, so that the keys share prefixes. With `cut`, the
  // last place gives the bound instead.
  std::string Encode(std::span<const uint32_t> places, bool cut) const {
    std::string out;
    PutByte(out, cut);
    if (cut) partials_.partial(places.back()).Put(reducer_, out);
    std::vector<std::string_view> keys;
    keys.reserve(places.size());
    ForEachKey(places.first(places.size() - cut),
               [&](uint32_t, std::string_view key) { keys.push_back(key); });
    std::string_view previous;
    for (const Numbered& entry : OrderOfBytes(keys)) {
      PutSuffix(out, std::exchange(previous, keys[entry.item]),
                keys[entry.item]);
      partials_.partial(places[entry.item]).Put(reducer_, out);
    }
    return out;
  }

 private:
  Score ScoreAt(uint32_t place) const {
    return partials_.partial(place).Result(reducer_);
  }

  // The keys lie anywhere in a dictionary that may be far larger than the
  // cache.
  template <typename Visit>
  void ForEachKey(std::span<const uint32_t> places, Visit visit) const {
    constexpr size_t kAhead = 12;
    const auto key_at = [&](size_t i) {
      return &keys_.keys()[partials_.key(
          places[std::min(i, places.size() - 1)])];
    };
    for (size_t i = 0; i < places.size(); ++i) {
      __builtin_prefetch(key_at(i + 2 * kAhead));
      __builtin_prefetch(key_at(i + kAhead)->data());
      visit(places[i], *key_at(i));
    }
  }

  const Reducer reducer_;
  const KeyPartials& partials_;
  const Dictionary& keys_;
  // By place.
  Buffer<double> scores_;
  size_t ranked_ = 0;
};

std::vector<uint32_t> AllPlaces(const KeyPartials& partials) {
  std::vector<uint32_t> places(partials.size());
  std::iota(places.begin(), places.end(), 0);
  return places;
}

}  // namespace

EncodedRanking EncodeRanking(const Rule& rule, const KeyPartials& partials,
                             const Dictionary& keys) {
  const Selector selector(rule.reducer, partials, keys);
  if (selector.ranked() <= size_t{2} * rule.keep)
    return {.all = selector.Encode(AllPlaces(partials), false)};
  const auto encode = [&](Direction direction) {
    return selector.Encode(selector.Select(direction, rule.keep + 1), true);
  };
  return {.top = encode(Direction::kTop), .bottom = encode(Direction::kBottom)};
}

std::vector<uint32_t> Contenders(const Rule& rule, const KeyPartials& partials,
                                 const Dictionary& keys) {
  const Selector selector(rule.reducer, partials, keys);
  // Ties let the two lists overlap, and more than twice `keep` keys must remain
  // for the ranking to come out as cut.
  const size_t count = size_t{2} * rule.keep + 1;
  if (selector.ranked() <= count) return AllPlaces(partials);
  std::vector<uint32_t> places = selector.Select(Direction::kTop, count);
  std::ranges::copy(selector.Select(Direction::kBottom, count),
                    std::back_inserter(places));
  std::ranges::sort(places);
  places.erase(std::ranges::unique(places).begin(), places.end());
  return places;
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
