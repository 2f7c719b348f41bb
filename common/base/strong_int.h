#ifndef WEIR_COMMON_BASE_STRONG_INT_H_
#define WEIR_COMMON_BASE_STRONG_INT_H_

#include <concepts>
#include <type_traits>
#include <utility>

namespace weir {

// An integer with a type of its own, so that swapped arguments fail to compile:
//
//   using ShardId = StrongInt<struct ShardIdTag, uint32_t>;
//
// A plain integer becomes one only explicitly, as in ShardId(message.shard()),
// unless it is a constant. The other direction is implicit, so a StrongInt can
// index an array, fill a protobuf field and be compared with a constant. Two
// different StrongInt types neither convert to each other nor compare.
template <typename Tag, std::integral Integer>
class StrongInt {
 public:
  constexpr StrongInt() = default;

  template <std::integral Other>
  explicit constexpr StrongInt(Other value)
      : value_(static_cast<Integer>(value)) {}

  // NOLINTBEGIN(google-explicit-constructor): see the class comment.
  // The parameter's type is one that weir's variables never have, so that the
  // constructor above is the better match for every explicit conversion.
  consteval StrongInt(long long constant)
      : value_(static_cast<Integer>(constant)) {}
  constexpr operator Integer() const { return value_; }
  // NOLINTEND(google-explicit-constructor)

  constexpr Integer value() const { return value_; }

  // Adding a plain integer keeps the type. The difference of two values is a
  // plain integer.
  constexpr StrongInt& operator+=(std::integral auto distance) {
    value_ += distance;
    return *this;
  }
  constexpr StrongInt& operator++() { return *this += 1; }
  constexpr StrongInt operator++(int) { return StrongInt(value_++); }
  friend constexpr StrongInt operator+(StrongInt start,
                                       std::integral auto distance) {
    return start += distance;
  }
  friend constexpr StrongInt operator-(StrongInt start,
                                       std::integral auto distance) {
    return StrongInt(start.value_ - distance);
  }

  template <typename Hash>
  friend Hash AbslHashValue(Hash hash, StrongInt number) {
    return Hash::combine(std::move(hash), number.value_);
  }

 private:
  Integer value_ = 0;
};

template <typename A, typename X, typename B, typename Y>
  requires(!std::same_as<A, B>)
bool operator==(StrongInt<A, X>, StrongInt<B, Y>) = delete;
template <typename A, typename X, typename B, typename Y>
  requires(!std::same_as<A, B>)
bool operator<=>(StrongInt<A, X>, StrongInt<B, Y>) = delete;

}  // namespace weir

// These let std::ranges search a sequence of plain integers for a StrongInt.
template <typename Tag, typename Integer, std::integral Other>
struct std::common_type<weir::StrongInt<Tag, Integer>, Other>
    : std::common_type<Integer, Other> {};
template <typename Tag, typename Integer, std::integral Other>
struct std::common_type<Other, weir::StrongInt<Tag, Integer>>
    : std::common_type<Integer, Other> {};

#endif  // WEIR_COMMON_BASE_STRONG_INT_H_
