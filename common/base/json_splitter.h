#ifndef WEIR_COMMON_BASE_JSON_SPLITTER_H_
#define WEIR_COMMON_BASE_JSON_SPLITTER_H_

#include <cstddef>
#include <cstdint>
#include <optional>
#include <string_view>

#include "absl/functional/function_ref.h"
#include "common/base/status.h"

namespace weir {

// Finds where one JSON value ends, judging only by its brackets and quotes. The
// text may arrive in pieces. Not thread-safe.
class JsonValueScanner {
 public:
  enum class State : uint8_t {
    kEnded,
    kOpen,   // The text ends before the value does.
    kBroken  // No later text can make the value valid.
  };

  // Scans `text`, which starts with the value and does not stop within a line
  // of it. After kOpen or kBroken, the call may be repeated with a longer
  // `text`.
  State Scan(std::string_view text);

  // Returns the size of the value. Requires: Scan() has returned kEnded.
  size_t size() const { return size_; }

 private:
  // How many bytes have been scanned, how many brackets are open there, and the
  // last of those bytes that is not white space.
  size_t size_ = 0;
  size_t depth_ = 0;
  char previous_ = ',';
};

// Returns the size of the JSON value that starts `text`, or 0 if the value is
// broken or does not end.
size_t JsonValueSize(std::string_view text);

// Splits JSON text into frames, each of which should be one row: an object that
// stands alone, or an element of a top-level array. Each method requires that
// `rest`, the unread text, is not empty and does not start with white space.
// Not thread-safe.
class JsonFramer {
 public:
  struct Frame {
    std::string_view text;
    // False for a broken value. Such a frame is as short as possible, so that
    // the rows after it survive.
    bool is_whole;
  };

  // Consumes a comma, or a bracket of a top-level array, and returns true, if
  // `rest` starts with one.
  bool SkipSeparator(std::string_view& rest);

  // Consumes the frame that starts `rest`. Unless `is_last` says that no text
  // follows, `rest` must end with a line feed, and the result is nothing if the
  // frame may go on. The next call must then start at the same frame.
  std::optional<Frame> TakeFrame(std::string_view& rest, bool is_last);

  bool in_array() const { return in_array_; }

 private:
  JsonValueScanner value_;
  bool in_array_ = false;
};

// Finds the rows of a JSON record: objects that stand alone, on lines of their
// own, one after another or in arrays, compact or pretty-printed.
//
// `parse` gets text that starts with { and ends with }. It must either handle
// the row and return OK, or have no effect and return why the text is not one
// JSON object. `reject` gets each piece of the record that is not a row.
void SplitJson(std::string_view record,
               absl::FunctionRef<Status(std::string_view)> parse,
               absl::FunctionRef<void(const Status&, std::string_view)> reject);

}  // namespace weir

#endif  // WEIR_COMMON_BASE_JSON_SPLITTER_H_
