#include "cli/input/record_splitter.h"

#include <algorithm>
#include <cstddef>
#include <optional>

#include "common/base/json_splitter.h"
#include "common/base/status.h"
#include "common/base/text.h"
#include "ingest/formats/avro/avro_container.h"
#include "ingest/formats/influx/line_parser.h"

namespace weir {
namespace {

// An array on one line is split beyond this size, which is half of the largest
// record that a broker takes by default.
constexpr size_t kMaxArrayBytes = 512 << 10;

// InfluxDB's limit for a string. A quote that stays open for longer was
// probably never meant to be closed.
constexpr size_t kMaxOpenStringBytes = 64 << 10;

std::string_view FirstLineOf(std::string_view text) {
  return text.substr(0, text.find('\n'));
}

// The base of the splitters for text, which look only at complete lines. By
// itself it makes a record of each line that is not blank.
class LineSplitter : public RecordSplitter {
 public:
  Status Split(std::string& pending, bool ended, Sink sink) final {
    // Only new bytes are searched, so that a very long line takes linear time.
    const bool has_new_line = pending.find('\n', searched_) != pending.npos;
    searched_ = pending.size();
    if (!has_new_line && !ended) return OkStatus();
    std::string_view rest = pending;
    if (!ended) rest = rest.substr(0, rest.rfind('\n') + 1);
    while (!rest.empty()) {
      const size_t before = rest.size();
      rest = WithoutByteOrderMark(rest);
      if (rest.size() == before)
        WEIR_RETURN_IF_ERROR(Consume(rest, ended, sink));
      if (rest.size() == before) break;
    }
    pending.erase(0, rest.data() - pending.data());
    searched_ = pending.size();
    return ended ? CheckEnd() : OkStatus();
  }

 protected:
  // Consumes `size` bytes of `rest` and the line feed after them. Sends those
  // bytes unless they are blank.
  static Status Send(std::string_view& rest, size_t size, Sink sink) {
    std::string_view record = rest.substr(0, size);
    rest.remove_prefix(std::min(size + 1, rest.size()));
    if (record.ends_with('\r')) record.remove_suffix(1);
    return Trim(record).empty() ? OkStatus() : sink(record);
  }

 private:
  // Consumes the start of `rest`, and sends at most one record. Leaves `rest`
  // unchanged to wait for more input.
  virtual Status Consume(std::string_view& rest, bool /*ended*/, Sink sink) {
    return Send(rest, FirstLineOf(rest).size(), sink);
  }
  virtual Status CheckEnd() const { return OkStatus(); }

  size_t searched_ = 0;
};

class LineProtocolSplitter final : public LineSplitter {
 private:
  Status Consume(std::string_view& rest, bool ended, Sink sink) override {
    const std::string_view line = FirstLineOf(rest);
    if (line.find('"') == line.npos || Trim(line).starts_with('#'))
      return Send(rest, line.size(), sink);
    const size_t indent = line.find_first_not_of(" \t");
    const size_t limit = rest.find('\n', kMaxOpenStringBytes);
    std::string_view window = rest.substr(0, limit);
    const auto [size, has_open_string] =
        LineParser::FindLineEnd(window.substr(indent));
    if (!has_open_string) return Send(rest, indent + size, sink);
    if (limit == rest.npos && !ended) return OkStatus();
    // The decoder rejects the line with the open string, and keeps the others.
    if (window.ends_with('\n')) window.remove_suffix(1);
    return Send(rest, window.size(), sink);
  }
};

class JsonSplitter final : public LineSplitter {
 private:
  Status Consume(std::string_view& rest, bool ended, Sink sink) override {
    if (at_line_start_ && !framer_.in_array()) {
      const std::string_view line = FirstLineOf(rest);
      if (IsOneRecord(Trim(line))) return Send(rest, line.size(), sink);
    }
    at_line_start_ = rest[0] == '\n';
    if (IsSpace(rest[0])) {
      rest.remove_prefix(1);
      return OkStatus();
    }
    if (framer_.SkipSeparator(rest)) return OkStatus();
    const std::optional<JsonFramer::Frame> frame =
        framer_.TakeFrame(rest, ended);
    return frame ? sink(frame->text) : OkStatus();
  }

  Status CheckEnd() const override {
    if (!framer_.in_array()) return OkStatus();
    return InvalidArgument(
        "the input ends within a JSON array, so rows may be missing");
  }

  // Returns true if `line` is sent as it is, which leaves any errors in it to
  // the decoder: it leaves no value open, and is not a large array.
  static bool IsOneRecord(std::string_view line) {
    if (line.starts_with(',') ||
        (line.starts_with('[') && line.size() > kMaxArrayBytes))
      return false;
    while (line.starts_with('{') || line.starts_with('[')) {
      JsonValueScanner value;
      const JsonValueScanner::State state = value.Scan(line);
      if (state != JsonValueScanner::State::kEnded)
        return state == JsonValueScanner::State::kBroken;
      line.remove_prefix(
          std::min(line.find_first_not_of(", \t", value.size()), line.size()));
    }
    return true;
  }

  JsonFramer framer_;
  bool at_line_start_ = true;
};

class AvroSplitter final : public RecordSplitter {
 public:
  Status Split(std::string& pending, bool ended, Sink sink) override {
    StatusOr<AvroContainer> file = AvroContainer::Open(pending);
    if (!file.ok()) return ended ? file.status() : OkStatus();
    size_t left = file->rest().size();
    while (left > 0) {
      const StatusOr<std::string_view> block = file->TakeBlock();
      if (absl::IsOutOfRange(block.status()) && !ended) break;
      WEIR_RETURN_IF_ERROR(block.status());
      WEIR_RETURN_IF_ERROR(sink(Cat(file->header(), *block)));
      left = file->rest().size();
    }
    // The header stays in `pending`, because each later record starts with it.
    pending.erase(file->header().size(),
                  pending.size() - left - file->header().size());
    return OkStatus();
  }
};

}  // namespace

std::unique_ptr<RecordSplitter> NewLineSplitter() {
  return std::make_unique<LineSplitter>();
}
std::unique_ptr<RecordSplitter> NewLineProtocolSplitter() {
  return std::make_unique<LineProtocolSplitter>();
}
std::unique_ptr<RecordSplitter> NewJsonSplitter() {
  return std::make_unique<JsonSplitter>();
}
std::unique_ptr<RecordSplitter> NewAvroSplitter() {
  return std::make_unique<AvroSplitter>();
}

}  // namespace weir
