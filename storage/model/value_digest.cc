#include "storage/model/value_digest.h"

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <string>

#include "absl/strings/ascii.h"
#include "storage/base/bytes.h"
#include "storage/base/hash.h"

namespace weir {
namespace {

// What the hashed bytes stand for. The letters are stored.
constexpr char kText = 't';
constexpr char kBoolean = 'b';
constexpr char kNumber = 'n';

constexpr size_t kStrongHashBytes = 32;

// Rules out nearly every other value, at a fraction of the strong hash's cost.
uint16_t QuickHash(std::string_view bytes, int64_t salt) {
  return static_cast<uint16_t>(Hash64(bytes, salt));
}

std::string StrongHash(char kind, std::string_view bytes, int64_t salt) {
  std::string input;
  PutFixed(input, salt);
  return Sha512(input.append(1, kind).append(bytes))
      .substr(0, kStrongHashBytes);
}

Value Digest(char kind, std::string_view bytes) {
  Value digest = {Type::kBinary, static_cast<int64_t>(RandomId())};
  PutFixed(digest.bytes, QuickHash(bytes, digest.number));
  digest.bytes += StrongHash(kind, bytes, digest.number);
  return digest;
}

bool IsDigestOf(char kind, std::string_view bytes, const Value& digest) {
  ByteReader in(digest.bytes);
  return in.Fixed<uint16_t>() == QuickHash(bytes, digest.number) &&
         in.Bytes(kStrongHashBytes) == StrongHash(kind, bytes, digest.number);
}

// Equal numbers give equal bytes, whatever their types.
std::string NumberBytes(ValueRef value) {
  if (value.type == Type::kBool || value.type == Type::kTimestamp)
    value.type = Type::kInt;
  std::string bytes;
  PutOrdered(bytes, NarrowestNumber(value));
  return bytes;
}

std::string WithoutQuoting(std::string_view text) {
  std::string plain(text);
  std::erase_if(plain, [](char c) { return c == '"' || c == '\\'; });
  return plain;
}

bool Contains(std::string_view document, const Value& digest,
              bool whole_words) {
  ByteReader in(digest.bytes);
  in.Bytes(sizeof(uint16_t) + kStrongHashBytes);
  const uint64_t size = in.Varint();
  const auto splits_word = [&](size_t at) {
    return whole_words && at > 0 && at < document.size() &&
           absl::ascii_isalnum(document[at - 1]) &&
           absl::ascii_isalnum(document[at]);
  };
  for (size_t at = 0; size > 0 && size <= document.size() - at; ++at) {
    if (!splits_word(at) && !splits_word(at + size) &&
        IsDigestOf(kText, document.substr(at, size), digest))
      return true;
  }
  return false;
}

}  // namespace

std::vector<Value> DigestsOfOperand(const Value& operand) {
  if (operand.type == Type::kNull) return {operand};
  std::vector<Value> digests = {Digest(kText, operand.bytes)};
  if (!HoldsBytes(operand.type))
    digests.push_back(Digest(operand.type == Type::kBool ? kBoolean : kNumber,
                             NumberBytes(operand.ref())));
  return digests;
}

bool MatchesDigests(ValueRef value, std::span<const Value> digests,
                    bool mixed_types) {
  const auto matches = [&](char kind, std::string_view bytes) {
    return std::ranges::any_of(digests, [&](const Value& digest) {
      return IsDigestOf(kind, bytes, digest);
    });
  };
  if (value.is_null())
    return std::ranges::count(digests, Type::kNull, &Value::type) > 0;
  if (HoldsBytes(value.type)) return matches(kText, value.bytes);
  const std::string number = NumberBytes(value);
  if (value.type != Type::kBool) return matches(kNumber, number);
  return matches(kBoolean, number) ||
         (!mixed_types && matches(kNumber, number));
}

std::optional<Value> DigestOfText(std::string_view text) {
  const std::string plain = WithoutQuoting(text);
  if (plain.empty()) return std::nullopt;
  Value digest = Digest(kText, plain);
  PutVarint(digest.bytes, plain.size());
  return digest;
}

bool ContainsAll(std::string_view document, std::span<const Value> digests,
                 bool whole_words) {
  const std::string plain = WithoutQuoting(document);
  return std::ranges::all_of(digests, [&](const Value& digest) {
    return Contains(plain, digest, whole_words);
  });
}

}  // namespace weir
