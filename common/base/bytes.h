#ifndef WEIR_COMMON_BASE_BYTES_H_
#define WEIR_COMMON_BASE_BYTES_H_

#include <bit>
#include <cstdint>
#include <cstring>
#include <string>
#include <string_view>

namespace weir {

static_assert(std::endian::native == std::endian::little,
              "fixed-width numbers are stored as they lie in memory");

inline uint64_t ZigZag(int64_t value) {
  return (static_cast<uint64_t>(value) << 1) ^
         static_cast<uint64_t>(value >> 63);
}
inline int64_t UnZigZag(uint64_t value) {
  return static_cast<int64_t>((value >> 1) ^ (0 - (value & 1)));
}

inline void PutVarint(std::string& out, uint64_t value) {
  for (; value >= 0x80; value >>= 7)
    out.push_back(static_cast<char>(value | 0x80));
  out.push_back(static_cast<char>(value));
}
// Writes a varint at `out` and returns its end. Requires: `out` has room for
// ten bytes.
inline char* WriteVarint(char* out, uint64_t value) {
  for (; value >= 0x80; value >>= 7) *out++ = static_cast<char>(value | 0x80);
  *out++ = static_cast<char>(value);
  return out;
}
// Copies `bytes` to `out` and returns the end of the copy. GCC 12's
// ranges::copy() would copy one byte at a time.
inline char* WriteBytes(char* out, std::string_view bytes) {
  return out + bytes.copy(out, bytes.size());
}
inline void PutSigned(std::string& out, int64_t value) {
  PutVarint(out, ZigZag(value));
}
inline void PutByte(std::string& out, uint8_t value) {
  out.push_back(static_cast<char>(value));
}

// Appends `value` in little-endian order.
template <typename T>
void PutFixed(std::string& out, T value) {
  out.append(reinterpret_cast<const char*>(&value), sizeof(value));
}

// These two append big-endian numbers, whose bytes sort as the numbers do.
inline void PutSortable32(std::string& out, uint32_t value) {
  PutFixed(out, __builtin_bswap32(value));
}
inline void PutSortable64(std::string& out, uint64_t value) {
  PutFixed(out, __builtin_bswap64(value));
}

// Appends "sized bytes": the size as a varint, then the bytes.
inline void PutSized(std::string& out, std::string_view bytes) {
  PutVarint(out, bytes.size());
  out.append(bytes);
}

// Appends `bytes` with prefix compression: the length of the prefix that it
// shares with `previous`, then the rest as sized bytes.
inline void PutSuffix(std::string& out, std::string_view previous,
                      std::string_view bytes) {
  size_t shared = 0;
  while (shared < previous.size() && shared < bytes.size() &&
         previous[shared] == bytes[shared])
    ++shared;
  PutVarint(out, shared);
  PutSized(out, bytes.substr(shared));
}

// Reads what the Put functions write. A read past the end gives zeros and
// clears ok(), so a caller checks once, after a run of reads.
class ByteReader {
 public:
  explicit ByteReader(std::string_view bytes) : rest_(bytes) {}

  bool ok() const { return ok_; }
  bool empty() const { return rest_.empty(); }
  std::string_view rest() const { return rest_; }
  void Fail() {
    ok_ = false;
    rest_ = {};
  }

  std::string_view Bytes(uint64_t size) {
    if (size > rest_.size()) {
      Fail();
      return {};
    }
    const std::string_view bytes(rest_.data(), size);
    rest_.remove_prefix(size);
    return bytes;
  }

  template <typename T>
  T Fixed() {
    T value{};
    const std::string_view bytes = Bytes(sizeof(T));
    if (!bytes.empty()) std::memcpy(&value, bytes.data(), sizeof(T));
    return value;
  }

  uint64_t Varint() {
    uint64_t value = 0;
    for (int shift = 0; shift < 64 && !rest_.empty(); shift += 7) {
      const auto byte = static_cast<uint8_t>(rest_.front());
      rest_.remove_prefix(1);
      value |= static_cast<uint64_t>(byte & 0x7f) << shift;
      if (byte < 0x80) return value;
    }
    Fail();
    return 0;
  }

  uint8_t Byte() { return Fixed<uint8_t>(); }
  int64_t Signed() { return UnZigZag(Varint()); }
  uint64_t Sortable64() { return __builtin_bswap64(Fixed<uint64_t>()); }
  std::string_view Sized() { return Bytes(Varint()); }

  // Reads what PutSuffix() wrote. `bytes` holds the previous string on entry,
  // and the next string on return.
  void Suffix(std::string& bytes) {
    const uint64_t shared = Varint();
    if (shared > bytes.size()) return Fail();
    bytes.resize(shared);
    bytes.append(Sized());
  }

 private:
  std::string_view rest_;
  bool ok_ = true;
};

}  // namespace weir

#endif  // WEIR_COMMON_BASE_BYTES_H_
