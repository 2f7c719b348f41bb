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

// Fails if two of `tags` have the same key.
Status CheckDistinct(std::vector<LineTag> tags);

// A field of the measurement's previous line. The next line probably has the
// same field at the same position.
struct ExpectedField {
  // The key as written, from the space or comma before it to its equals sign.
  Prefix written;
  std::string key;
  Type type = Type::kNull;
  ColumnId column = 0;
};

// One parsed field. `written` is its key with any escapes and the equals sign.
struct LineField {
  std::string_view key;
  std::string_view written;
  ValueRef value;
};

// Parses InfluxDB's line protocol. After NextLine(), the caller parses the
// line's series and then its fields, and can skip the series if it has seen
// those bytes before. Returned views are valid until the next line. Not
// thread-safe.
class LineParser {
 public:
  struct LineEnd {
    // The size of the line, without its final line feed.
    size_t size;
    // Whether the text ends within one of the line's strings. If more text
    // arrives, that string may be closed, and the line is then longer.
    bool has_open_string;
  };

  // Finds the end of the line that starts `text`. A line break within a
  // properly closed string does not end the line.
  static LineEnd FindLineEnd(std::string_view text);

  // Starts parsing `text`, which must stay valid while the parser is used.
  void Reset(std::string_view text);

  // Moves to the next line that is neither blank nor a comment. Returns false
  // at the end of the text.
  bool NextLine();

  // Returns the measurement and tags as written, without consuming them. The
  // result is meaningful only if the line is well formed.
  std::string_view PeekSeries() const;
  // Consumes `size` bytes from PeekSeries(). Requires: ParseSeries() has
  // accepted the same bytes before.
  void SkipSeries(size_t size) { next_ += size; }
  // Parses the measurement and tags. The caller must call CheckDistinct()
  // itself.
  Status ParseSeries(std::string_view& measurement, std::vector<LineTag>& tags);

  // The fast path of ParseFields(), for a line that has exactly the
  // `expected_fields`, none of them a string, and a timestamp. Stores the bits
  // of each value in `numbers`. For any other line it returns false and
  // consumes nothing.
  bool ParseNumbers(std::span<const ExpectedField> expected_fields,
                    int64_t* numbers, int64_t& time);
  // Parses the fields and the optional timestamp. Sets `as_expected` if the
  // fields match the first of `expected_fields` in key and type.
  Status ParseFields(std::span<const ExpectedField> expected_fields,
                     std::vector<LineField>& fields, bool& as_expected,
                     std::optional<int64_t>& time);

  // Moves to the end of the current line, and returns the whole line. Call this
  // after an error. It may also follow a line that was parsed in full.
  std::string_view FinishLine();

 private:
  // The kinds of name differ in which characters end them and can be escaped.
  enum class Name { kMeasurement, kTagKey, kTagValue, kFieldKey };

  bool At(char c) const { return next_ != end_ && *next_ == c; }
  bool AtLineEnd() const;
  void SkipSpaces();
  Status ReadName(Name kind, std::string_view& name);
  Status ReadKey(Name kind, std::string_view& key);

  Status ReadValue(ValueRef& value);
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
