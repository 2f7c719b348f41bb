#ifndef WEIR_COMMON_BASE_WIRE_READER_H_
#define WEIR_COMMON_BASE_WIRE_READER_H_

#include <cstdint>
#include <string_view>
#include <vector>

#include "common/base/bytes.h"

namespace weir {

// Iterates over the fields of a serialized protobuf message, without copying.
// Decoders use it because building a message object for each row would cost
// more than all their other work.
class WireReader {
 public:
  // Malformed bytes end the iteration and set `malformed`. The readers of
  // nested messages share that flag, so the caller checks it once at the end.
  WireReader(std::string_view message, bool& malformed)
      : in_(message), malformed_(malformed) {}

  // Moves to the next field. Returns false at the end and after an error.
  bool Next() {
    const std::string_view rest = in_.rest();
    if (rest.empty()) return false;
    // Fast path: a length-delimited field with a one-byte tag and a one-byte
    // size.
    const auto head = static_cast<uint8_t>(rest[0]);
    const size_t size = rest.size() > 1 ? static_cast<uint8_t>(rest[1]) : 0x80;
    if ((head & 0x87) != 2 || head < 8 || size >= 0x80 ||
        size + 2 > rest.size())
      return NextInGeneral();
    field_ = head >> 3;
    sized_ = true;
    bytes_ = {rest.data() + 2, size};
    in_ = ByteReader({rest.data() + 2 + size, rest.size() - 2 - size});
    return !malformed_;
  }

  // The number of the current field, and whether it is length-delimited.
  uint64_t field() const { return field_; }
  bool sized() const { return sized_; }

  // These three return the current field's value. Asking for the wrong wire
  // type sets `malformed`.
  int64_t Number() {
    malformed_ |= sized_;
    return static_cast<int64_t>(number_);
  }
  std::string_view Bytes() {
    malformed_ |= !sized_;
    return sized_ ? bytes_ : std::string_view();
  }
  WireReader Message() { return {Bytes(), malformed_}; }

  // Appends the numbers in the current field, which is a repeated one, packed
  // or not. `fixed` says that they are 64-bit fixed numbers, not varints.
  void AppendNumbers(bool fixed, std::vector<uint64_t>& numbers) {
    if (!sized_) return numbers.push_back(number_);
    ByteReader packed(bytes_);
    while (!packed.empty())
      numbers.push_back(fixed ? packed.Fixed<uint64_t>() : packed.Varint());
    malformed_ |= !packed.ok();
  }

  // These two search the remaining fields for `field`, without moving the
  // reader. They return its last value, or 0 or "" if it is absent.
  int64_t NumberOf(uint64_t field) const {
    int64_t number = 0;
    for (WireReader copy = *this; copy.Next();)
      number = copy.field_ == field ? copy.Number() : number;
    return number;
  }
  std::string_view BytesOf(uint64_t field) const {
    std::string_view bytes;
    for (WireReader copy = *this; copy.Next();)
      bytes = copy.field_ == field ? copy.Bytes() : bytes;
    return bytes;
  }

 private:
  bool NextInGeneral() {
    const uint64_t tag = in_.Varint();
    field_ = tag >> 3;
    sized_ = (tag & 7) == 2;
    switch (tag & 7) {
      case 0:
        number_ = in_.Varint();
        break;
      case 1:
        number_ = in_.Fixed<uint64_t>();
        break;
      case 2:
        bytes_ = in_.Sized();
        break;
      case 5:
        number_ = in_.Fixed<uint32_t>();
        break;
      default:
        in_.Fail();
    }
    malformed_ |= !in_.ok() || field_ == 0;
    return !malformed_;
  }

  ByteReader in_;
  bool& malformed_;
  uint64_t field_ = 0;
  bool sized_ = false;
  uint64_t number_ = 0;
  std::string_view bytes_;
};

}  // namespace weir

#endif  // WEIR_COMMON_BASE_WIRE_READER_H_
