#include "storage/model/value_digest.h"

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <string>
#include <utility>

#include "absl/strings/ascii.h"
#include "absl/strings/escaping.h"
#include "common/base/bytes.h"
#include "common/base/hash.h"

namespace weir {
namespace {

// What the hashed bytes stand for. The letters are stored.
constexpr char kText = 't';
constexpr char kBoolean = 'b';
constexpr char kNumber = 'n';

constexpr size_t kStrongHashBytes = 32;
// JSON within a JSON string is escaped twice, and a message that quotes it,
// three times.
constexpr int kMaxEscapeLevels = 3;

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

// A text without its quotes and backslashes.
struct UnquotedText {
  explicit UnquotedText(std::string_view text) : was_quoted(text.size() + 1) {
    for (const char c : text) {
      if (c == '"' || c == '\\') {
        was_quoted[bytes.size()] = true;
      } else {
        bytes += c;
      }
    }
  }

  std::string bytes;
  // By position: whether one was removed before it, which separates two words.
  std::vector<bool> was_quoted;
};

// Decodes one level of the escapes with which JSON and Printable() write
// control characters and backslashes. Other escapes stay as they are.
std::string DecodeEscapes(std::string_view text) {
  constexpr std::string_view kLetters = "bfnrt\\";
  constexpr std::string_view kMeanings = "\b\f\n\r\t\\";
  std::string decoded;
  for (size_t at = 0; at < text.size(); ++at) {
    const bool escapes = text[at] == '\\' && at + 1 < text.size();
    const size_t letter = escapes ? kLetters.find(text[at + 1]) : text.npos;
    if (letter != text.npos) {
      decoded += kMeanings[letter];
      ++at;
    } else if (escapes && text[at + 1] == 'x' && at + 3 < text.size() &&
               absl::ascii_isxdigit(text[at + 2]) &&
               absl::ascii_isxdigit(text[at + 3])) {
      decoded += absl::HexStringToBytes({&text[at + 2], 2});
      at += 3;
    } else {
      decoded += text[at];
    }
  }
  return decoded;
}

bool Contains(const UnquotedText& text, const Value& digest, bool whole_words) {
  const std::string_view document = text.bytes;
  ByteReader in(digest.bytes);
  in.Bytes(sizeof(uint16_t) + kStrongHashBytes);
  const uint64_t size = in.Varint();
  const auto splits_word = [&](size_t at) {
    return whole_words && at > 0 && at < document.size() &&
           !text.was_quoted[at] && absl::ascii_isalnum(document[at - 1]) &&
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
  const std::string plain = UnquotedText(text).bytes;
  if (plain.empty()) return std::nullopt;
  Value digest = Digest(kText, plain);
  PutVarint(digest.bytes, plain.size());
  return digest;
}

bool ContainsAll(std::string_view document, std::span<const Value> digests,
                 bool whole_words) {
  std::vector<UnquotedText> readings = {UnquotedText(document)};
  std::string text(document);
  for (int level = 0; level < kMaxEscapeLevels; ++level) {
    std::string decoded = DecodeEscapes(text);
    if (decoded.size() == text.size()) break;
    text = std::move(decoded);
    readings.emplace_back(text);
  }
  return std::ranges::all_of(digests, [&](const Value& digest) {
    return std::ranges::any_of(readings, [&](const UnquotedText& reading) {
      return Contains(reading, digest, whole_words);
    });
  });
}

}  // namespace weir
