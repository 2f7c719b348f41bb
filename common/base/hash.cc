#include "common/base/hash.h"

#define XXH_INLINE_ALL
#include <xxhash.h>

#include <openssl/crypto.h>
#include <openssl/evp.h>
#include <openssl/sha.h>
#include <random>

#include "common/base/bytes.h"

namespace weir {

uint64_t Hash64(std::string_view bytes, uint64_t seed) {
  return XXH3_64bits_withSeed(bytes.data(), bytes.size(), seed);
}

std::pair<uint64_t, uint64_t> Hash128(std::string_view bytes, uint64_t seed) {
  const XXH128_hash_t hash =
      XXH3_128bits_withSeed(bytes.data(), bytes.size(), seed);
  return {hash.low64, hash.high64};
}

uint64_t ElementHash(std::string_view bytes) {
  return XXH64(bytes.data(), bytes.size(), 0);
}

uint64_t RandomId() {
  std::random_device device;
  return static_cast<uint64_t>(device()) << 32 | device();
}

bool SameSecret(std::string_view given, std::string_view secret) {
  return CRYPTO_memcmp(Sha512(given).data(), Sha512(secret).data(),
                       SHA512_DIGEST_LENGTH) == 0;
}

std::string Sha512(std::string_view bytes) {
  std::string hash(SHA512_DIGEST_LENGTH, 0);
  WEIR_CHECK(EVP_Digest(bytes.data(), bytes.size(),
                        reinterpret_cast<unsigned char*>(hash.data()), nullptr,
                        EVP_sha512(), nullptr) == 1);
  return hash;
}

void AppendChecksum(std::string& out, size_t start) {
  PutFixed(out, Checksum(std::string_view(out).substr(start)));
}

StatusOr<std::string_view> StripChecksum(std::string_view bytes) {
  ByteReader reader(bytes);
  const std::string_view content =
      reader.Bytes(bytes.size() - sizeof(uint32_t));
  if (reader.Fixed<uint32_t>() != Checksum(content) || !reader.ok()) {
    return DataLoss("the checksum does not match");
  }
  return content;
}

}  // namespace weir
