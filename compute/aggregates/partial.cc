#include "compute/aggregates/partial.h"

#include <cmath>
#include <utility>

#include "common/base/int_spans.h"

namespace weir {
namespace {

// The rounded sum, and exactly what the rounding lost.
std::pair<double, double> TwoSum(double a, double b) {
  const double sum = a + b;
  const double b_share = sum - a;
  return {sum, (a - (sum - b_share)) + (b - b_share)};
}

// Which members of a stored sum follow its count.
enum SumFlags : uint8_t {
  kHasInteger = 1,
  kHasWideInteger = 2,
  kHasHigh = 4,
  kHasLow = 8
};

}  // namespace

void Partial::AddAsFloats(int64_t* words, Int128 value) {
  const double high = ToDouble(value);
  AddFloat(words, high);
  AddFloat(words, ToDouble(value - static_cast<Int128>(high)));
}

void Partial::AddFloat(int64_t* words, double value) {
  if (!HasFloat(words)) [[unlikely]] {
    const Int128 integers = IntegerSum(words);
    words[kCount] |= 1;
    words[kLow] = words[kHigh] = 0;
    if (integers != 0) AddAsFloats(words, integers);
  }
  auto [high, low] = TwoSum(std::bit_cast<double>(words[kHigh]), value);
  if (std::isfinite(high)) [[likely]] {
    std::tie(high, low) =
        TwoSum(high, low + std::bit_cast<double>(words[kLow]));
  } else {
    low = 0;
  }
  words[kHigh] = std::bit_cast<int64_t>(high);
  words[kLow] = std::bit_cast<int64_t>(low);
}

void Partial::AddIntegers(Reducer reducer, std::span<const int64_t> values) {
  if (values.empty()) return;
  if (reducer == Reducer::kCount || Sums(reducer)) {
    words_[kCount] += kOneRow * std::ssize(values);
    if (Sums(reducer)) AddInteger(words_.data(), SumOf(values));
    return;
  }
  const auto [min, max] = MinMax(values);
  Merge(reducer, Of(reducer, Score::Int(reducer == Reducer::kMin ? min : max)));
}

Score Partial::PickedScore(const int64_t* words) {
  const Type type = TypeOf(words);
  return type == Type::kFloat
             ? Score::Float(std::bit_cast<double>(words[kValue]))
             : Score::Int(IntegerOf(type, words[kValue]));
}

void Partial::Offer(Reducer reducer, const int64_t* pick, int64_t* words) {
  bool wins = true;
  if (words[kType] != 0 && reducer == Reducer::kLast) {
    const auto stamp = [](const int64_t* one) {
      return std::tuple(one[kTime], one[kVersion], one[kSourcePartition],
                        one[kOffset], one[kType] >> kRowShift);
    };
    wins = stamp(pick) > stamp(words);
  } else if (words[kType] != 0) {
    const std::partial_ordering order =
        PickedScore(pick) <=> PickedScore(words);
    // Of equal values, such as 1 and 1.0, the same one wins in any order.
    wins = order == 0 ? std::tie(pick[kType], pick[kValue]) >
                            std::tie(words[kType], words[kValue])
                      : (order > 0) == (reducer == Reducer::kMax);
  }
  if (wins) std::copy_n(pick, WordsOf(reducer), words);
}

Partial Partial::Of(Reducer reducer, const Score& score) {
  Partial partial;
  int64_t* const words = partial.words_.data();
  if (reducer == Reducer::kCount || Sums(reducer)) {
    words[kCount] = kOneRow;
    if (Sums(reducer))
      score.is_float ? AddFloat(words, score.real)
                     : AddInteger(words, score.integer);
    return partial;
  }
  const auto low = static_cast<int64_t>(score.integer);
  const bool whole =
      !score.is_float && (score.integer == low || score.integer >> 64 == 0);
  words[kType] = static_cast<int64_t>(!whole                 ? Type::kFloat
                                      : score.integer == low ? Type::kInt
                                                             : Type::kUint);
  words[kValue] =
      whole ? low : std::bit_cast<int64_t>(static_cast<double>(score.Wide()));
  return partial;
}

void Partial::Merge(Reducer reducer, const Partial& other) {
  if (!HasSeenRow() || !other.HasSeenRow()) {
    if (other.HasSeenRow()) *this = other;
    return;
  }
  const int64_t* const theirs = other.words_.data();
  if (reducer != Reducer::kCount && !Sums(reducer))
    return Offer(reducer, theirs, words_.data());
  words_[kCount] += other.count() * kOneRow;
  if (!other.has_float()) return AddInteger(words_.data(), IntegerSum(theirs));
  AddFloat(words_.data(), std::bit_cast<double>(theirs[kHigh]));
  AddFloat(words_.data(), std::bit_cast<double>(theirs[kLow]));
}

Score Partial::Result(Reducer reducer) const {
  if (reducer == Reducer::kCount) return Score::Int(count());
  if (!Sums(reducer)) return PickedScore(words_.data());
  return reducer == Reducer::kSum && !has_float()
             ? Score::Int(IntegerSum(words_.data()))
             : Score::Float(ApproximateResult(reducer, words_.data()));
}

void Partial::Put(Reducer reducer, std::string& out) const {
  if (reducer == Reducer::kCount) return PutVarint(out, count());
  if (Sums(reducer)) {
    const Int128 integer = has_float() ? 0 : IntegerSum(words_.data());
    const uint8_t flags =
        (integer != 0 ? kHasInteger : 0) |
        (integer != static_cast<int64_t>(integer) ? kHasWideInteger : 0) |
        (has_float() ? kHasHigh : 0) |
        (has_float() && words_[kLow] != 0 ? kHasLow : 0);
    PutByte(out, flags);
    PutVarint(out, count());
    if (flags & kHasInteger) PutSigned(out, words_[kLow]);
    if (flags & kHasWideInteger) PutSigned(out, words_[kHigh]);
    if (flags & kHasHigh) PutFixed(out, words_[kHigh]);
    if (flags & kHasLow) PutFixed(out, words_[kLow]);
    return;
  }
  PutByte(out, static_cast<uint8_t>(TypeOf(words_.data())));
  for (const int64_t word : words(reducer).subspan(kValue))
    PutSigned(out, word);
  if (reducer == Reducer::kLast) PutSigned(out, words_[kType] >> kRowShift);
}

Partial Partial::Read(Reducer reducer, ByteReader& in) {
  Partial partial;
  Words& words = partial.words_;
  if (reducer != Reducer::kCount && !Sums(reducer)) {
    words[kType] = in.Byte();
    for (size_t i = kValue; i < WordsOf(reducer); ++i) words[i] = in.Signed();
    if (reducer == Reducer::kLast)
      words[kType] |= int64_t{static_cast<uint32_t>(in.Signed())} << kRowShift;
    return partial;
  }
  const uint8_t flags = reducer == Reducer::kCount ? 0 : in.Byte();
  const uint64_t count = in.Varint();
  if (flags & kHasInteger) AddInteger(words.data(), in.Signed());
  if (flags & kHasWideInteger) words[kHigh] = in.Signed();
  // No key has this many rows, and totals of such partials could overflow.
  constexpr int64_t kMaxCount = int64_t{1} << 48;
  if (count == 0 || count > kMaxCount || words[kHigh] < -kMaxCount ||
      words[kHigh] > kMaxCount ||
      ((flags & (kHasInteger | kHasWideInteger)) &&
       (flags & (kHasHigh | kHasLow)))) {
    in.Fail();
    return {};
  }
  words[kCount] = static_cast<int64_t>(count) * kOneRow;
  if (flags & kHasHigh) {
    words[kCount] |= 1;
    words[kHigh] = in.Fixed<int64_t>();
    words[kLow] = flags & kHasLow ? in.Fixed<int64_t>() : 0;
  }
  return partial;
}

}  // namespace weir
