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

// The state of one aggregate (sum, count, min, max, mean or last) over some
// rows. Partials merge to the same result in any order and grouping. A
// default-constructed one has seen no row. A partial does not know its reducer,
// so every call must pass the same one.
//
// The state is an array of 64-bit words, all zero at first. A reducer uses only
// the first WordsOf() words, so tables of many keys store just those and call
// the static functions on them.
class Partial {
 public:
  // Decides which row is the latest for `last`: the row's time, version, source
  // partition, offset, and index within its record.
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

  // Adds one value to the state in `words`. `value` holds the bits of a number
  // of `type`. `stamp` returns the row's Stamp, and is called only for `last`.
  // Requires: the value is a number other than NaN, unless the reducer is
  // `count`.
  template <Reducer kReducer, typename GetStamp>
  static void AddTo(int64_t* words, Type type, int64_t value, GetStamp stamp) {
    if constexpr (kReducer == Reducer::kCount) {
      words[kCount] += kOneRow;
    } else if constexpr (Sums(kReducer)) {
      words[kCount] += kOneRow;
      type == Type::kFloat ? AddFloat(words, std::bit_cast<double>(value))
                           : AddInteger(words, IntegerOf(type, value));
    } else if constexpr (kReducer == Reducer::kLast) {
      const auto [time, version, source_partition, offset, row_in_record] =
          stamp();
      const Words pick = {
          int64_t{row_in_record} << kRowShift | static_cast<int64_t>(type),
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
  // Adds many values of the type kInt. Requires: the reducer is not `last`.
  void AddIntegers(Reducer reducer, std::span<const int64_t> values);

  // Returns a partial that has seen the single value `score`, so that scores
  // can themselves be aggregated, as in the sum of a key's maxima per window.
  // For `min` and `max`, an integer beyond 64 bits becomes a float.
  static Partial Of(Reducer reducer, const Score& score);

  // Adds the rows that `other` has seen.
  void Merge(Reducer reducer, const Partial& other);

  // Returns the aggregate's value. Requires: HasSeenRow().
  Score Result(Reducer reducer) const;
  // Returns Result() of the state in `words`, rounded to a double. Rounding may
  // make two results equal, but never reverses their order.
  static double ApproximateResult(Reducer reducer, const int64_t* words) {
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
  // Returns the mean of integers, truncated toward zero. Requires:
  // HasSeenRow(), and not has_float().
  Int128 TruncatedMean() const { return IntegerSum(words_.data()) / count(); }

  // For `sum` and `mean`: returns whether any value was a float.
  bool has_float() const { return HasFloat(words_.data()); }
  bool HasSeenRow() const { return words_[0] != 0; }
  // For `last`: these return the time and the version of the latest row.
  int64_t picked_time() const { return words_[kTime]; }
  int64_t picked_version() const { return words_[kVersion]; }

  // These two write and read the form that stored rankings use. Put() requires
  // HasSeenRow(). Malformed input makes `in` fail.
  void Put(Reducer reducer, std::string& out) const;
  static Partial Read(Reducer reducer, ByteReader& in);
  // These two write and read a simpler form for use between nodes. It can also
  // hold a partial that has seen no row.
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

  // The words of sum, count and mean. Integers add up exactly in the 128 bits
  // of kLow and kHigh. kCount holds twice the number of rows. The first float
  // makes it odd, and turns the other two words into the unevaluated sum of two
  // doubles, which holds 106 bits.
  static constexpr size_t kCount = 0, kLow = 1, kHigh = 2;
  static constexpr int64_t kOneRow = 2;
  // The words of min, max and last. For `last`, kType also holds the row's
  // index within its record, shifted left by kRowShift.
  static constexpr size_t kType = 0, kValue = 1, kTime = 2, kVersion = 3,
                          kSourcePartition = 4, kOffset = 5;
  static constexpr int kRowShift = 8;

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
  // Avoids a call into the compiler's runtime library for values that fit 64
  // bits.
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
  // For `min`, `max` and `last`: `pick` is the state of one candidate row.
  // Copies `pick` into `words` if the reducer prefers that row to the one in
  // `words`.
  static void Offer(Reducer reducer, const int64_t* pick, int64_t* words);

  static int64_t CountOf(const int64_t* words) {
    return words[kCount] / kOneRow;
  }
  int64_t count() const { return CountOf(words_.data()); }

  Words words_ = {};
};

}  // namespace weir

#endif  // WEIR_COMPUTE_AGGREGATES_PARTIAL_H_
