#include "common/base/json_splitter.h"

#include <algorithm>

#include "common/base/text.h"

namespace weir {

namespace {

bool LooksLikeObject(std::string_view text) {
  return text.starts_with('{') && text.ends_with('}');
}

size_t LineEnd(std::string_view text, size_t from) {
  return std::min(text.find('\n', from), text.size());
}

// The size of a broken value: its line, and those that seem to continue it.
size_t BrokenSize(std::string_view text) {
  size_t end = LineEnd(text, 0);
  while (end + 1 < text.size() &&
         std::string_view(" \t}\"").find(text[end + 1]) != text.npos) {
    const size_t next = LineEnd(text, end + 1);
    if (Trim(text.substr(end, next - end)).starts_with('{')) break;
    end = next;
  }
  return end;
}

}  // namespace

size_t JsonValueSize(std::string_view text) {
  size_t depth = 0;
  char previous = ',';
  for (size_t i = 0; i < text.size(); ++i) {
    const char c = text[i];
    if (depth == 0 && i > 0 && (c == ',' || c == ']' || c == '\n')) return i;
    if (c == '"') {
      for (++i; i < text.size() && text[i] != '"' && text[i] != '\n'; ++i)
        i += text[i] == '\\';
      if (i >= text.size() || text[i] != '"') return 0;
    } else if (c == '{' || c == '[') {
      // No value can start here, so the one before was cut off.
      if (previous != ',' && previous != ':' && previous != '[') return 0;
      ++depth;
    } else if (c == '}' || c == ']') {
      if (depth <= 1) return depth == 1 ? i + 1 : 0;
      --depth;
    }
    if (!IsSpace(c)) previous = c;
  }
  return depth == 0 ? text.size() : 0;
}

void SplitJson(
    std::string_view record, absl::FunctionRef<Status(std::string_view)> parse,
    absl::FunctionRef<void(const Status&, std::string_view)> reject) {
  std::string_view rest = record;
  bool in_array = false;
  // A line is tried whole only once, or a long one would be parsed again for
  // each object on it.
  const char* tried_until = record.data();
  while (!(rest = Trim(WithoutByteOrderMark(Trim(rest)))).empty()) {
    if (rest[0] == ',' || rest[0] == (in_array ? ']' : '[')) {
      if (rest[0] != ',') in_array = !in_array;
      rest.remove_prefix(1);
      continue;
    }
    if (!in_array && rest.data() >= tried_until) {
      const size_t end = LineEnd(rest, 0);
      tried_until = rest.data() + end;
      if (const std::string_view line = Trim(rest.substr(0, end));
          LooksLikeObject(line) && parse(line).ok()) {
        rest.remove_prefix(end);
        continue;
      }
    }
    size_t size = rest[0] == '{' || in_array ? JsonValueSize(rest) : 0;
    const bool whole = size > 0;
    if (!whole) size = BrokenSize(rest);
    const std::string_view text = Trim(rest.substr(0, size));
    rest.remove_prefix(size);
    Status status;
    if (!text.starts_with('{')) {
      status = InvalidArgument("expected a JSON object, found ", Quote(text));
    } else {
      status = whole && LooksLikeObject(text)
                   ? parse(text)
                   : InvalidArgument(
                         "invalid JSON: the object is not closed properly");
    }
    if (!status.ok()) reject(status, text);
    // An array on a broken line may have lost its bracket with that line.
    if (!whole && rest.empty()) in_array = false;
  }
  if (in_array)
    reject(InvalidArgument(
               "invalid JSON: the array is not closed, so rows may be missing"),
           record);
}

}  // namespace weir
