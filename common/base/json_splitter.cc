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

// Returns the size of a broken value: its first line, and the later lines that
// seem to continue it.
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

JsonValueScanner::State JsonValueScanner::Scan(std::string_view text) {
  // These are locals because any store through a char may alias a member.
  size_t depth = depth_;
  char previous = previous_;
  const auto ends_at = [this](size_t size) {
    size_ = size;
    return State::kEnded;
  };
  for (size_t i = size_; i < text.size(); ++i) {
    const char c = text[i];
    if (depth == 0 && i > 0 && (c == ',' || c == ']' || c == '\n'))
      return ends_at(i);
    if (c == '"') {
      for (++i; i < text.size() && text[i] != '"' && text[i] != '\n'; ++i)
        i += text[i] == '\\' && !text.substr(i + 1).starts_with('\n');
      if (i >= text.size() || text[i] != '"') return State::kBroken;
    } else if (c == '{' || c == '[') {
      // No value can start here, so the one before was cut off.
      if (previous != ',' && previous != ':' && previous != '[')
        return State::kBroken;
      ++depth;
    } else if (c == '}' || c == ']') {
      if (depth <= 1) return depth == 1 ? ends_at(i + 1) : State::kBroken;
      --depth;
    }
    if (!IsSpace(c)) previous = c;
  }
  size_ = text.size();
  depth_ = depth;
  previous_ = previous;
  return depth == 0 ? State::kEnded : State::kOpen;
}

size_t JsonValueSize(std::string_view text) {
  JsonValueScanner scanner;
  return scanner.Scan(text) == JsonValueScanner::State::kEnded ? scanner.size()
                                                               : 0;
}

bool JsonFramer::SkipSeparator(std::string_view& rest) {
  if (rest[0] != ',' && rest[0] != (in_array_ ? ']' : '[')) return false;
  if (rest[0] != ',') in_array_ = !in_array_;
  rest.remove_prefix(1);
  return true;
}

std::optional<JsonFramer::Frame> JsonFramer::TakeFrame(std::string_view& rest,
                                                       bool is_last) {
  using State = JsonValueScanner::State;
  const State state =
      rest[0] == '{' || in_array_ ? value_.Scan(rest) : State::kBroken;
  if (state == State::kOpen && !is_last) return std::nullopt;
  const size_t size = state == State::kEnded ? value_.size() : BrokenSize(rest);
  // The next line may still belong to a broken value.
  if (state == State::kBroken && !is_last && size + 1 >= rest.size())
    return std::nullopt;
  const Frame frame = {Trim(rest.substr(0, size)), state == State::kEnded};
  rest.remove_prefix(size);
  value_ = {};
  return frame;
}

void SplitJson(
    std::string_view record, absl::FunctionRef<Status(std::string_view)> parse,
    absl::FunctionRef<void(const Status&, std::string_view)> reject) {
  std::string_view rest = record;
  JsonFramer framer;
  // A line is tried whole only once, or a long one would be parsed again for
  // each object on it.
  const char* tried_until = record.data();
  while (!(rest = Trim(WithoutByteOrderMark(Trim(rest)))).empty()) {
    if (framer.SkipSeparator(rest)) continue;
    if (!framer.in_array() && rest.data() >= tried_until) {
      const size_t end = LineEnd(rest, 0);
      tried_until = rest.data() + end;
      if (const std::string_view line = Trim(rest.substr(0, end));
          LooksLikeObject(line) && parse(line).ok()) {
        rest.remove_prefix(end);
        continue;
      }
    }
    const auto [text, whole] = *framer.TakeFrame(rest, true);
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
    if (!whole && rest.empty()) return;
  }
  if (framer.in_array())
    reject(InvalidArgument(
               "invalid JSON: the array is not closed, so rows may be missing"),
           record);
}

}  // namespace weir
