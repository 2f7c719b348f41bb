#ifndef WEIR_COMMON_BASE_HASH_H_
#define WEIR_COMMON_BASE_HASH_H_

#include <cstdint>
#include <string>
#include <string_view>
#include <utility>

#include "common/base/status.h"

namespace weir {

// XXH3. Stored IDs and checksums depend on these values.
uint64_t Hash64(std::string_view bytes, uint64_t seed = 0);
std::pair<uint64_t, uint64_t> Hash128(std::string_view bytes, uint64_t seed);

// XXH64 with seed 0, which BanyanDB applies to element IDs.
uint64_t ElementHash(std::string_view bytes);

// Different in every call and process.
uint64_t RandomId();

// Takes as long wherever the two differ.
bool SameSecret(std::string_view given, std::string_view secret);

std::string Sha512(std::string_view bytes);

// The low half of Hash64().
inline uint32_t Checksum(std::string_view bytes) {
  return static_cast<uint32_t>(Hash64(bytes));
}

// Appends the checksum of out[start:].
void AppendChecksum(std::string& out, size_t start);

// Returns `bytes` without the checksum that ends them, or DataLoss.
StatusOr<std::string_view> StripChecksum(std::string_view bytes);

}  // namespace weir

#endif  // WEIR_COMMON_BASE_HASH_H_
