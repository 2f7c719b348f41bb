#include "compute/ranking/rank_merger.h"

#include <algorithm>

namespace weir {

namespace {

// Bounds are rounded, so a lead smaller than this share proves nothing.
constexpr long double kSlack = 1e-12;

}  // namespace

void RankMerger::BeginTruncated(TimeRange window, const Score& bound) {
  current_ = {window.last, std::max<long double>(Signed(bound), 0)};
  truncated_ends_.push_back(window.last);
  truncated_windows_.Add(window);
  all_gains_ += current_->gain;
  best_bound_ = std::max(best_bound_, Signed(bound));
}

size_t RankMerger::Add(std::string_view key, const Partial& partial) {
  const uint32_t number = keys_.Intern(key);
  const bool added = number == totals_.size();
  // This includes the key's entry in the dictionary.
  const size_t grown = added ? key.size() + sizeof(Total) + 32 : 0;
  Total& total = added ? totals_.emplace_back() : totals_[number];
  total.partial.Merge(reducer_, partial);
  has_complete_ |= !current_;
  if (!current_) return grown;
  ++total.listed;
  total.gain += current_->gain;
  if (current_->window_end > total.latest_end) {
    total.latest_end = current_->window_end;
    total.listed_in_latest = 0;
  }
  total.listed_in_latest += current_->window_end == total.latest_end;
  return grown;
}

bool RankMerger::IsExact(const Total& total, long double score) const {
  if (total.listed == truncated_ends_.size()) return true;
  if (reducer_ == Reducer::kLast) {
    // Only a window that ends at or after its latest row can have a later one.
    const int64_t time = total.partial.picked_time();
    const auto later =
        truncated_ends_.end() - std::ranges::lower_bound(truncated_ends_, time);
    return later == (total.latest_end >= time ? total.listed_in_latest : 0);
  }
  const Reducer keeps_best =
      direction_ == Direction::kTop ? Reducer::kMax : Reducer::kMin;
  return reducer_ == keeps_best && score > best_bound_;
}

std::vector<RankedKey> RankMerger::Unranked() const {
  std::vector<RankedKey> keys;
  for (uint32_t key = 0;
       (reducer_ == Reducer::kSum || reducer_ == Reducer::kMean) &&
       key < totals_.size();
       ++key) {
    const Partial& partial = totals_[key].partial;
    if (partial.has_float() && !partial.Result(reducer_).ranks())
      keys.push_back({std::string(keys_.at(key)), {}, partial});
  }
  return keys;
}

std::optional<std::vector<RankedKey>> RankMerger::Top(size_t n) {
  std::ranges::sort(truncated_ends_);
  std::vector<std::pair<Score, uint32_t>> exact;
  exact.reserve(totals_.size());
  // The best that a key can score whose total is not exact, or not listed at
  // all. Without adding up, a result lies between those of its parts.
  long double best_unproven = adds_up() ? all_gains_ : best_bound_;
  for (uint32_t key = 0; key < totals_.size(); ++key) {
    const Total& total = totals_[key];
    const Score score = total.partial.Result(reducer_);
    if (!score.ranks()) continue;
    if (IsExact(total, Signed(score))) {
      exact.emplace_back(score, key);
      continue;
    }
    const long double best =
        Signed(score) + (adds_up() ? all_gains_ - total.gain : 0);
    best_unproven = std::isnan(best) ? INFINITY : std::max(best_unproven, best);
  }
  const size_t count = std::min(n, exact.size());
  std::partial_sort(
      exact.data(), exact.data() + count, exact.data() + exact.size(),
      [this](const auto& a, const auto& b) {
        return RanksBefore(direction_, a.first, keys_.at(a.second), b.first,
                           keys_.at(b.second));
      });

  if (!truncated_ends_.empty() && n > 0) {
    if (count < n) return std::nullopt;
    // A single input was truncated in this very order, ties included.
    const bool lone =
        truncated_ends_.size() == 1 && !has_complete_ && in_stored_order_;
    const long double slack =
        kSlack * (std::abs(best_unproven) + (adds_up() ? all_gains_ : 0));
    if (!lone && !(Signed(exact[n - 1].first) > best_unproven + slack))
      return std::nullopt;
  }
  std::vector<RankedKey> top;
  top.reserve(count);
  for (size_t i = 0; i < count; ++i)
    top.push_back({std::string(keys_.at(exact[i].second)), exact[i].first,
                   totals_[exact[i].second].partial});
  return top;
}

}  // namespace weir
