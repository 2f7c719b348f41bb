#ifndef WEIR_INGEST_FORMATS_JSON_JSON_LAYOUT_H_
#define WEIR_INGEST_FORMATS_JSON_JSON_LAYOUT_H_

#include <algorithm>
#include <cstdint>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "common/base/hash.h"
#include "ingest/mapping/field_tree.h"
#include "ingest/text/word_scan.h"

namespace weir {

// Remembers the text between the scalar values of one valid JSON row. Another
// row with the same text between its scalars is valid too, and has its values
// at the same paths. Most producers write every row alike, so matching the
// layout replaces most parsing. Not thread-safe.
class JsonLayout {
 public:
  struct Scalar {
    // The value as written. It points into the row.
    std::string_view token;
    // The value's field, or null if the value is not used.
    Field* path;
  };

  // Replaces the layout by that of `row`. `scalars` must be in the order of the
  // row. Any value that is not among them counts as fixed text.
  void Learn(std::string_view row, std::span<const Scalar> scalars) {
    steps_.clear();
    size_t start = 0;
    for (const Scalar& scalar : scalars) {
      const size_t position = scalar.token.data() - row.data();
      steps_.push_back(
          {Prefix(row.substr(start, position - start)), scalar.path});
      start = position + scalar.token.size();
    }
    steps_.push_back({Prefix(row.substr(start)), nullptr});
    FindEntity();
  }

  // Returns the `form` argument for RowFiller::KnowsEntity().
  uint64_t entity_form() const { return entity_form_; }

  // Returns true if `row` has this layout and needs no unescaping. While
  // matching, it calls on_text(field, text) for each used value that is not
  // null, or on_number(field, text, int64_t or double) for a short unsigned
  // number. The caller must discard those values if the result is false.
  //
  // If the entity's tags are adjacent, knows_entity(text) is called before
  // them, and a result of true skips them. In a row that matches, `text` covers
  // exactly those tags.
  template <typename KnowsEntity, typename OnText, typename OnNumber>
  bool Match(std::string_view row, KnowsEntity knows_entity, OnText on_text,
             OnNumber on_number) const {
    const char* next = row.data();
    const char* const end = next + row.size();
    const char* entity_end = nullptr;
    // These are locals because the compiler must assume that any store changes
    // a member.
    const std::span<const Step> steps = steps_;
    const size_t first_of_entity = first_of_entity_;
    const size_t after_entity = after_entity_;
    for (size_t i = 0; i < steps.size(); ++i) {
      const Step& step = steps[i];
      if (i == after_entity && next != entity_end) return false;
      if (!step.before.Skip(next, end)) return false;
      if (next == end || i + 1 == steps.size())
        return next == end && i + 1 == steps.size();
      if (i == first_of_entity) {
        entity_end = FindShort(next, end, steps[after_entity].before.text());
        if (entity_end == nullptr) return false;
        if (knows_entity({next, entity_end})) {
          next = entity_end;
          i = after_entity - 1;
          continue;
        }
      }
      const char* const start = next;
      if (*next == '"') {
        next = FindSpecialInString(next + 1, end);
        if (next == end || (*next != '"' && !SkipUnicode(next, end)))
          return false;
        if (step.path != nullptr) on_text(*step.path, {start + 1, next});
        ++next;
        continue;
      }
      const uint64_t number = ScanDigits(next, end);
      if (next != start && next - start <= 18 && next != end &&
          !InNumber(*next)) {
        if (step.path != nullptr)
          on_number(*step.path, std::string_view(start, next),
                    static_cast<int64_t>(number));
        continue;
      }
      if (double value = 0;
          next != start && next != end && *next == '.' &&
          ScanFraction(next, end, number, next - start, value) && next != end &&
          !InNumber(*next)) {
        if (step.path != nullptr)
          on_number(*step.path, std::string_view(start, next), value);
        continue;
      }
      if (IsDigit(*start) || *start == '-') {
        while (next != end && InNumber(*next)) ++next;
      } else if (SkipPrefix(next, end, "null")) {
        continue;
      } else if (!SkipPrefix(next, end, "true") &&
                 !SkipPrefix(next, end, "false")) {
        return false;
      }
      if (step.path != nullptr) on_text(*step.path, {start, next});
    }
    return false;
  }

 private:
  struct Step {
    Prefix before;
    Field* path;
  };

  void FindEntity() {
    first_of_entity_ = after_entity_ = kNone;
    const auto in_entity = [](const Step& step) {
      return step.path != nullptr && step.path->entity_tags > 0;
    };
    const auto first = std::ranges::find_if(steps_, in_entity);
    const auto after = std::find_if_not(first, steps_.end(), in_entity);
    if (first == after || std::any_of(after, steps_.end(), in_entity)) return;
    entity_form_ = 0;
    for (const Step& step : std::span(first, after)) {
      if (step.path->is_time || !step.path->tests.empty() ||
          step.path->entity_tags < step.path->columns.size())
        return;
      entity_form_ =
          Hash64(step.path->name, Hash64(step.before.text(), entity_form_));
    }
    first_of_entity_ = first - steps_.begin();
    after_entity_ = after - steps_.begin();
  }

  static bool InNumber(char c) {
    return IsDigit(c) || c == '.' || c == '-' || c == '+' || c == 'e' ||
           c == 'E';
  }

  // Moves `next` to the closing quote and returns true, if the bytes before
  // that are valid UTF-8 without escapes.
  static bool SkipUnicode(const char*& next, const char* end) {
    const char* const start = next;
    while (next != end && static_cast<int8_t>(*next) < 0)
      next = FindSpecialInString(next + 1, end);
    return next != end && *next == '"' && IsValidUtf8({start, next});
  }

  // One step for each scalar, and a last one for the text after them.
  std::vector<Step> steps_;
  static constexpr size_t kNone = ~size_t{0};
  size_t first_of_entity_ = kNone;
  size_t after_entity_ = kNone;
  uint64_t entity_form_ = 0;
};

}  // namespace weir

#endif  // WEIR_INGEST_FORMATS_JSON_JSON_LAYOUT_H_
