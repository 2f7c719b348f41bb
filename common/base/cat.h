#ifndef WEIR_COMMON_BASE_CAT_H_
#define WEIR_COMMON_BASE_CAT_H_

#include <concepts>
#include <initializer_list>
#include <string>
#include <string_view>

#include "absl/strings/string_view.h"
#include "common/base/strong_int.h"

namespace weir {

// One argument of Cat(): text, a character or a number.
class CatPiece {
 public:
  // NOLINTBEGIN(google-explicit-constructor): converting is its purpose.
  CatPiece(std::string_view text) : text_(text) {}
  CatPiece(absl::string_view text) : text_(text.data(), text.size()) {}
  CatPiece(const std::string& text) : text_(text) {}
  CatPiece(const char* text) : text_(text) {}
  CatPiece(char c) : digits_{c}, text_(digits_, 1) {}
  // Uses the shortest digits that parse back to `number`.
  CatPiece(double number);
  template <std::signed_integral T>
  CatPiece(T number) {
    SetSigned(number);
  }
  template <std::unsigned_integral T>
  CatPiece(T number) {
    SetUnsigned(number);
  }
  template <typename Tag, typename Integer>
  CatPiece(StrongInt<Tag, Integer> number) : CatPiece(number.value()) {}
  // NOLINTEND(google-explicit-constructor)
  CatPiece(const CatPiece&) = delete;

  std::string_view text() const { return text_; }

 private:
  void SetSigned(int64_t number);
  void SetUnsigned(uint64_t number);

  char digits_[32];
  std::string_view text_;
};

std::string CatPieces(std::initializer_list<CatPiece> pieces);

// Concatenates text and numbers. Debian 12's absl::StrCat cannot serve, because
// it rejects std::string_view.
template <typename... Args>
std::string Cat(const Args&... args) {
  return CatPieces({args...});
}

inline absl::string_view ToAbsl(std::string_view text) {
  return {text.data(), text.size()};
}

}  // namespace weir

#endif  // WEIR_COMMON_BASE_CAT_H_
