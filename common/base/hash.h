#ifndef WEIR_COMMON_BASE_HASH_H_
#define WEIR_COMMON_BASE_HASH_H_

#include <cstdint>
#include <string>
#include <string_view>
#include <utility>

#include "common/base/status.h"

namespace weir {

// These two compute XXH3. Stored IDs and checksums depend on their results.
uint64_t Hash64(std::string_view bytes, uint64_t seed = 0);
std::pair<uint64_t, uint64_t> Hash128(std::string_view bytes, uint64_t seed);

// Computes XXH64 with seed 0, which BanyanDB applies to the IDs of stream
// elements.
uint64_t ElementHash(std::string_view bytes);

// Returns a random number that differs between calls and between processes.
uint64_t RandomId();

// Compares two secrets in a time that does not reveal where they differ.
bool SameSecret(std::string_view given, std::string_view secret);

std::string Sha512(std::string_view bytes);

// The checksum of weir's own files: the low 32 bits of Hash64().
inline uint32_t Checksum(std::string_view bytes) {
  return static_cast<uint32_t>(Hash64(bytes));
}

// Appends the checksum of out[start:].
void AppendChecksum(std::string& out, size_t start);

// Verifies the checksum at the end of `bytes`, and returns what precedes it. A
// mismatch gives DataLoss.
StatusOr<std::string_view> StripChecksum(std::string_view bytes);

}  // namespace weir

#endif  // WEIR_COMMON_BASE_HASH_H_
