#include "common/base/cat.h"

#include <charconv>

namespace weir {

CatPiece::CatPiece(double number) {
  text_ = {digits_, std::to_chars(digits_, std::end(digits_), number).ptr};
}

void CatPiece::SetSigned(int64_t number) {
  text_ = {digits_, std::to_chars(digits_, std::end(digits_), number).ptr};
}

void CatPiece::SetUnsigned(uint64_t number) {
  text_ = {digits_, std::to_chars(digits_, std::end(digits_), number).ptr};
}

std::string CatPieces(std::initializer_list<CatPiece> pieces) {
  std::string out;
  for (const CatPiece& piece : pieces) out += piece.text();
  return out;
}

}  // namespace weir
