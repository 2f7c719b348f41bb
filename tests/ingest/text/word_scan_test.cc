#include "ingest/text/word_scan.h"
#include "gtest/gtest.h"
#include "tests/support/random.h"

namespace weir {

namespace {

TEST(WordScanTest, EqualsAScanByBytes) {
  Random random(1);
  const std::string_view alphabet = "0123456789999/:\"\\ \x1f\x7f\x80\xff#!,=";
  for (uint64_t round = 0; round < SeedCount(20'000); ++round) {
    // Without spare capacity, so that a sanitizer sees a read past the end.
    std::vector<char> bytes(random.Between(1, 70));
    const size_t choices = random.Pick<size_t>({2, 10, 14, alphabet.size()});
    for (char& c : bytes) c = alphabet[random.Bits() % choices];
    const std::string_view text(bytes.data(), bytes.size());
    const char* const end = text.data() + text.size();
    SCOPED_TRACE(text);

    uint64_t number = 0;
    size_t digits = 0;
    for (; digits < text.size() && IsDigit(text[digits]); ++digits)
      number = number * 10 + (text[digits] - '0');
    const char* next = text.data();
    ASSERT_EQ(ScanDigits(next, end), number);
    ASSERT_EQ(next, text.data() + digits);

    ASSERT_EQ(FindSpecialInString(text.data(), end),
              std::find_if(text.data(), end, [](uint8_t c) {
                return c == '"' || c == '\\' || c < 0x20 || c >= 0x80;
              }));

    ASSERT_EQ(FindSpecialInName(text.data(), end),
              std::find_if(text.data(), end, [](uint8_t c) {
                return c <= ' ' || c >= 0x7f || c == ',' || c == '=' ||
                       c == '\\';
              }));

    std::string start(text.substr(0, random.Between(0, 40)));
    if (!start.empty() && random.OneIn(2))
      start[random.Bits() % start.size()] = '1';
    next = text.data();
    ASSERT_EQ(Prefix(start).Skip(next, end), text.starts_with(start));
    ASSERT_EQ(next, text.data() + (text.starts_with(start) ? start.size() : 0));

    std::string needle(
        text.substr(random.Bits() % text.size(), random.Between(1, 20)));
    if (random.OneIn(2)) needle[random.Bits() % needle.size()] = '1';
    const size_t place = text.find(needle);
    ASSERT_EQ(FindShort(text.data(), end, needle),
              place == text.npos ? nullptr : text.data() + place);
    next = text.data();
    ASSERT_EQ(SkipPrefix(next, end, needle), place == 0);
  }
}

TEST(WordScanTest, AShortDecimalHasTheBitsThatAFullParserGives) {
  Random random(1);
  for (uint64_t round = 0; round < SeedCount(20'000); ++round) {
    const size_t digits = random.Between(1, 12);
    const size_t places = random.Between(0, 12);
    std::string text(digits + 1 + places, '.');
    for (size_t i = 0; i < text.size(); ++i) {
      if (i != digits) text[i] = static_cast<char>(random.Between('0', '9'));
    }
    const char* next = text.data();
    const char* const end = next + text.size();
    const uint64_t whole = ScanDigits(next, end);
    double value = 0;
    const bool is_short = places > 0 && digits + places <= 15;
    ASSERT_EQ(ScanFraction(next, end, whole, digits, value), is_short) << text;
    ASSERT_EQ(next, is_short ? end : text.data() + digits) << text;
    ASSERT_EQ(value, is_short ? std::strtod(text.c_str(), nullptr) : 0) << text;
  }
}

}  // namespace

}  // namespace weir
