#ifndef WEIR_INGEST_FORMATS_INFLUX_LINE_PARSER_H_
#define WEIR_INGEST_FORMATS_INFLUX_LINE_PARSER_H_

#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "common/base/status.h"
#include "ingest/text/word_scan.h"
#include "storage/model/column.h"

namespace weir {

struct LineTag {
  std::string_view key;
  std::string_view value;
};

Status CheckDistinct(std::vector<LineTag> tags);

// A field that the line before had at the same position.
struct FieldGuess {
  // The key as it was written, between its space or comma and its equals sign,
  // and with both.
  Prefix written;
  std::string key;
  Type type = Type::kNull;
  ColumnId column = 0;
};

struct LineField {
  std::string_view key;
  std::string_view written;
  ValueRef value;
};

// Parses InfluxDB's line protocol, a line at a time and in two steps, so that a
// caller who knows a line's series can skip the first. What it returns is valid
// until the next line.
class LineParser {
 public:
  void Reset(std::string_view text);

  // Moves to the next line that is neither blank nor a comment, if any.
  bool NextLine();

  // The measurement and tags as written, if the line is well formed.
  std::string_view PeekSeries() const;
  // Requires: ParseSeries() has accepted the same bytes before.
  void SkipSeries(size_t size) { next_ += size; }
  // It leaves CheckDistinct() to the caller.
  Status ParseSeries(std::string_view& measurement, std::vector<LineTag>& tags);

  // Reads the rest of a line that has just the guessed fields, each a number,
  // and a time. For any other it returns false, and does not move.
  bool ParseNumbers(std::span<const FieldGuess> guesses, int64_t* numbers,
                    int64_t& time);
  // Reads the rest of the line. `guessed` tells whether the fields are the
  // first of `guesses`, in key and type.
  Status ParseFields(std::span<const FieldGuess> guesses,
                     std::vector<LineField>& fields, bool& guessed,
                     std::optional<int64_t>& time);

  // After an error, or a line that was parsed in full: moves to the line's end,
  // and returns the line. A line break within a string does not end it.
  std::string_view FinishLine();

 private:
  // Which characters end a name, and can be escaped in it.
  enum class Name { kMeasurement, kTagKey, kTagValue, kFieldKey };

  bool At(char c) const { return next_ != end_ && *next_ == c; }
  bool AtLineEnd() const;
  void SkipSpaces();
  Status ReadName(Name kind, std::string_view& name);
  Status ReadKey(Name kind, std::string_view& key);

  Status ReadValue(ValueRef& value);
  // Requires: at a quote. If the string is not closed properly, it returns
  // false and does not move.
  bool SkipString();
  Status ReadString(ValueRef& value);
  Status ReadTime(std::optional<int64_t>& time);
  std::string_view Unescape(std::string_view text, std::string_view escapable);

  const char* line_ = nullptr;
  const char* next_ = nullptr;
  const char* end_ = nullptr;
  Arena unescaped_;
};

}  // namespace weir

#endif  // WEIR_INGEST_FORMATS_INFLUX_LINE_PARSER_H_
