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

// The text between the scalar values of a row that was valid JSON. A row with
// the same text between plain values is valid too, and has its values at the
// same paths. Most producers write every row alike, so this spares them a
// parse.
class JsonLayout {
 public:
  struct Scalar {
    // As written, within the row.
    std::string_view token;
    // Null if it is not wanted.
    Field* path;
  };

  // `scalars` are in the order of the row. What it lacks counts as fixed text.
  void Learn(std::string_view row, std::span<const Scalar> scalars) {
    steps_.clear();
    size_t start = 0;
    for (const Scalar& scalar : scalars) {
      const size_t place = scalar.token.data() - row.data();
      steps_.push_back({Prefix(row.substr(start, place - start)), scalar.path});
      start = place + scalar.token.size();
    }
    steps_.push_back({Prefix(row.substr(start)), nullptr});
    FindEntity();
  }

  // Differs between layouts in which the same text means another entity.
  uint64_t entity_form() const { return entity_form_; }

  // Returns whether the row has this layout, and needs no unescaping. On the
  // way it calls on_text(path, text) for each wanted value that is not null,
  // or, for a short unsigned decimal, on_number(path, text, int64_t or double).
  //
  // If the entity tags stand together, knows_entity(text) is asked first, and
  // true passes over them. In a row that matches, the text is exactly theirs.
  template <typename KnowsEntity, typename OnText, typename OnNumber>
  bool Match(std::string_view row, KnowsEntity knows_entity, OnText on_text,
             OnNumber on_number) const {
    const char* next = row.data();
    const char* const end = next + row.size();
    const char* entity_end = nullptr;
    // In locals, since the compiler must assume that any store changes a
    // member.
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

  // Moves to the closing quote, if only valid UTF-8 without escapes comes
  // before.
  static bool SkipUnicode(const char*& next, const char* end) {
    const char* const start = next;
    while (next != end && static_cast<int8_t>(*next) < 0)
      next = FindSpecialInString(next + 1, end);
    return next != end && *next == '"' && IsValidUtf8({start, next});
  }

  // The last has the closing text, and no value.
  std::vector<Step> steps_;
  static constexpr size_t kNone = ~size_t{0};
  size_t first_of_entity_ = kNone;
  size_t after_entity_ = kNone;
  uint64_t entity_form_ = 0;
};

}  // namespace weir

#endif  // WEIR_INGEST_FORMATS_JSON_JSON_LAYOUT_H_
