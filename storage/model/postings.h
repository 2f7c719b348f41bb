#ifndef WEIR_STORAGE_MODEL_POSTINGS_H_
#define WEIR_STORAGE_MODEL_POSTINGS_H_

#include <cstdint>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

struct roaring_bitmap_s;

namespace weir {

// A set of document numbers, as in the posting list of an inverted index. It is
// a Roaring bitmap.
class Postings {
 public:
  Postings();

  // Appends the stored form of ascending numbers to `out`. A few numbers are
  // stored as varint deltas, and more in Roaring's portable format.
  static void Encode(std::span<const uint32_t> documents, std::string& out);
  // Parses the stored form. Returns nothing for malformed bytes.
  static std::optional<Postings> Decode(std::string_view bytes);

  // Parses the stored form and appends its numbers to `documents`, which is
  // quicker than Decode() for small sets. Returns false for malformed bytes.
  static bool DecodeTo(std::string_view bytes,
                       std::vector<uint32_t>& documents);

  // Appends this set in its stored form.
  void Encode(std::string& out) const;

  void AddRange(uint32_t first, uint32_t last);
  bool Contains(uint32_t document) const;
  // Whether every number in the set is less than `limit`.
  bool IsBelow(uint32_t limit) const;
  void Unite(const Postings& other);
  void Intersect(const Postings& other);
  // Returns the numbers in ascending order.
  std::vector<uint32_t> ToVector() const;

 private:
  struct Free {
    void operator()(roaring_bitmap_s* bitmap) const;
  };

  std::unique_ptr<roaring_bitmap_s, Free> bitmap_;
};

}  // namespace weir

#endif  // WEIR_STORAGE_MODEL_POSTINGS_H_
