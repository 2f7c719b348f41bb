#ifndef WEIR_COMPUTE_AGGREGATES_PARTIAL_H_
#define WEIR_COMPUTE_AGGREGATES_PARTIAL_H_

#include <algorithm>
#include <array>
#include <bit>
#include <cstdint>
#include <span>
#include <string>
#include <tuple>

#include "common/base/bytes.h"
#include "compute/aggregates/score.h"
#include "storage/catalog/rule.h"
#include "storage/model/value.h"

namespace weir {

// What a reducer has made of some of a key's rows. Partials merge to the same
// result in any order and grouping. A default one has seen no row.
//
// A reducer uses only the first WordsOf() words, all zero at first, so tables
// of many keys hold just those.
class Partial {
 public:
  // Orders the rows of a key for `last`: time, version, then origin.
  using Stamp = std::tuple<int64_t, int64_t, int64_t, int64_t, uint32_t>;

  static constexpr size_t WordsOf(Reducer reducer) {
    return reducer == Reducer::kCount  ? 1
           : Sums(reducer)             ? 3
           : reducer == Reducer::kLast ? kMaxWords
                                       : 2;
  }
  static Partial FromWords(std::span<const int64_t> words) {
    Partial partial;
    for (size_t i = 0; i < words.size(); ++i) partial.words_[i] = words[i];
    return partial;
  }
  std::span<const int64_t> words(Reducer reducer) const {
    return std::span(words_).first(WordsOf(reducer));
  }

  // Requires: `value` is a number other than NaN, unless the reducer counts.
  // `stamp` is called for `last` only.
  template <Reducer kReducer, typename GetStamp>
  static void AddTo(int64_t* words, Type type, int64_t value, GetStamp stamp) {
    if constexpr (kReducer == Reducer::kCount) {
      words[kCount] += kOneRow;
    } else if constexpr (Sums(kReducer)) {
      words[kCount] += kOneRow;
      type == Type::kFloat ? AddFloat(words, std::bit_cast<double>(value))
                           : AddInteger(words, IntegerOf(type, value));
    } else if constexpr (kReducer == Reducer::kLast) {
      const auto [time, version, source_partition, offset, place] = stamp();
      const Words pick = {
          int64_t{place} << kPlaceShift | static_cast<int64_t>(type),
          value,
          time,
          version,
          source_partition,
          offset};
      Offer(kReducer, pick.data(), words);
    } else if (type == Type::kInt &&
               words[kType] == static_cast<int64_t>(type)) {
      words[kValue] = kReducer == Reducer::kMax
                          ? std::max(words[kValue], value)
                          : std::min(words[kValue], value);
    } else {
      const std::array pick = {static_cast<int64_t>(type), value};
      Offer(kReducer, pick.data(), words);
    }
  }
  template <Reducer kReducer, typename GetStamp>
  void Add(Type type, int64_t value, GetStamp stamp) {
    AddTo<kReducer>(words_.data(), type, value, stamp);
  }
  // The same for many values of the type kInt. Requires: not `last`.
  void AddIntegers(Reducer reducer, std::span<const int64_t> values);

  // A partial of the single value `score`, to reduce scores once more. An
  // integer beyond 64 bits becomes a float for `min` and `max`.
  static Partial Of(Reducer reducer, const Score& score);

  void Merge(Reducer reducer, const Partial& other);

  // Requires: it has seen a row.
  Score Result(Reducer reducer) const;
  // Result() of such words as a double, which never reverses an order.
  static double RoughResult(Reducer reducer, const int64_t* words) {
    if (reducer == Reducer::kCount) return static_cast<double>(CountOf(words));
    if (!Sums(reducer)) {
      const Type type = TypeOf(words);
      return type == Type::kFloat ? std::bit_cast<double>(words[kValue])
                                  : ToDouble(IntegerOf(type, words[kValue]));
    }
    const double sum = HasFloat(words) ? std::bit_cast<double>(words[kHigh])
                                       : ToDouble(IntegerSum(words));
    return reducer == Reducer::kSum ? sum
                                    : sum / static_cast<double>(CountOf(words));
  }
  // The mean of integers, truncated toward zero. Requires: as for Result(), and
  // it has summed no float.
  Int128 WholeMean() const { return IntegerSum(words_.data()) / count(); }

  // Of a sum or a mean.
  bool has_float() const { return HasFloat(words_.data()); }
  bool HasSeenRow() const { return words_[0] != 0; }
  // Of the row that `last` has picked.
  int64_t picked_time() const { return words_[kTime]; }
  int64_t picked_version() const { return words_[kVersion]; }

  void Put(Reducer reducer, std::string& out) const;
  static Partial Read(Reducer reducer, ByteReader& in);
  // A plainer form for what is not stored, also of one that has seen no row.
  void PutWords(Reducer reducer, std::string& out) const {
    for (const int64_t word : words(reducer)) PutSigned(out, word);
  }
  static Partial ReadWords(Reducer reducer, ByteReader& in) {
    Partial partial;
    for (size_t i = 0; i < WordsOf(reducer); ++i)
      partial.words_[i] = in.Signed();
    return partial;
  }

 private:
  static constexpr size_t kMaxWords = 6;
  using Words = std::array<int64_t, kMaxWords>;

  // For sum, count and mean. Integers add up exactly in 128 bits. The first
  // float makes the count odd, and turns the two halves into the unevaluated
  // sum of two doubles, which holds 106 bits.
  static constexpr size_t kCount = 0, kLow = 1, kHigh = 2;
  static constexpr int64_t kOneRow = 2;
  // For min, max and last. The row's place lies above its type.
  static constexpr size_t kType = 0, kValue = 1, kTime = 2, kVersion = 3,
                          kLane = 4, kOffset = 5;
  static constexpr int kPlaceShift = 8;

  static constexpr bool Sums(Reducer reducer) {
    return reducer == Reducer::kSum || reducer == Reducer::kMean;
  }
  static bool HasFloat(const int64_t* words) {
    return (words[kCount] & 1) != 0;
  }
  static Type TypeOf(const int64_t* words) {
    return static_cast<Type>(words[kType] & 0xff);
  }
  static Int128 IntegerOf(Type type, int64_t value) {
    return type == Type::kUint ? Int128{static_cast<uint64_t>(value)}
                               : Int128{value};
  }
  static Int128 IntegerSum(const int64_t* words) {
    return Int128{words[kHigh]} << 64 | static_cast<uint64_t>(words[kLow]);
  }
  // Spares most values a call into the compiler's library.
  static double ToDouble(Int128 value) {
    const auto narrow = static_cast<int64_t>(value);
    return value == narrow ? static_cast<double>(narrow)
                           : static_cast<double>(value);
  }
  static void AddInteger(int64_t* words, Int128 value) {
    if (HasFloat(words)) [[unlikely]]
      return AddAsFloats(words, value);
    value += IntegerSum(words);
    words[kLow] = static_cast<int64_t>(value);
    words[kHigh] = static_cast<int64_t>(value >> 64);
  }
  static void AddAsFloats(int64_t* words, Int128 value);
  static void AddFloat(int64_t* words, double value);
  static Score PickedScore(const int64_t* words);
  static void Offer(Reducer reducer, const int64_t* pick, int64_t* words);

  static int64_t CountOf(const int64_t* words) {
    return words[kCount] / kOneRow;
  }
  int64_t count() const { return CountOf(words_.data()); }

  Words words_ = {};
};

}  // namespace weir

#endif  // WEIR_COMPUTE_AGGREGATES_PARTIAL_H_
