#include "cli/input/record_cutter.h"

#include <algorithm>
#include <cstddef>
#include <utility>

#include "common/base/status.h"
#include "common/base/text.h"
#include "ingest/formats/avro/avro_container.h"

namespace weir {
namespace {

// Half of what a broker takes by default.
constexpr size_t kMaxArrayBytes = 512 << 10;

class LineCutter : public RecordCutter {
 public:
  Status Cut(std::string& pending, bool ended, Sink sink) final {
    if (ended && !pending.ends_with('\n')) pending += '\n';
    if (ended) searched_ = 0;
    size_t start = 0;
    for (size_t end; (end = pending.find('\n', searched_)) != pending.npos;) {
      searched_ = end + 1;
      std::string_view line = WithoutByteOrderMark(
          std::string_view(pending).substr(start, end - start));
      if (!IsWhole(line) && !(ended && searched_ == pending.size())) continue;
      start = searched_;
      if (line.ends_with('\r')) line.remove_suffix(1);
      if (!Trim(line).empty()) WEIR_RETURN_IF_ERROR(OnLine(line, sink));
    }
    pending.erase(0, start);
    searched_ = pending.size();
    return ended ? OnEnd(sink) : OkStatus();
  }

 private:
  // If not, the line goes on after its line break.
  virtual bool IsWhole(std::string_view /*line*/) const { return true; }
  virtual Status OnLine(std::string_view line, Sink sink) { return sink(line); }
  virtual Status OnEnd(Sink /*sink*/) { return OkStatus(); }

  // What is pending has no end of a record before this.
  size_t searched_ = 0;
};

// A line break within a field's string does not end the record.
class LineProtocolCutter final : public LineCutter {
 private:
  bool IsWhole(std::string_view line) const override {
    // InfluxDB's limit. Beyond it, a quote was more likely left open.
    constexpr size_t kMaxHeldBytes = 64 << 10;
    line = Trim(line);
    if (line.starts_with('#') || line.size() > kMaxHeldBytes) return true;
    bool in_fields = false;
    bool in_string = false;
    for (size_t at = 0; at < line.size(); ++at) {
      if (line[at] == '\\') {
        ++at;
      } else if (in_string) {
        in_string = line[at] != '"';
      } else if (in_fields && line.substr(at).starts_with("=\"")) {
        in_string = true;
        ++at;
      } else {
        in_fields = line[at] != '\n' && (in_fields || line[at] == ' ');
      }
    }
    return !in_string;
  }
};

class JsonCutter final : public LineCutter {
 private:
  Status OnLine(std::string_view line, Sink sink) override {
    if (!held_.empty() && !Continues(line)) WEIR_RETURN_IF_ERROR(Release(sink));
    if (held_.empty() && !in_array_) {
      const std::string_view text = Trim(line);
      if (text.starts_with("```")) return OkStatus();
      if (!text.starts_with('{') && !text.starts_with('[')) return sink(line);
      for (size_t at = 0; at < text.size();) at = Scan(text, at);
      const bool whole = std::exchange(open_, {}).empty();
      if (whole && (text[0] == '{' || text.size() <= kMaxArrayBytes))
        return sink(line);
      in_array_ = text[0] == '[';
      if (in_array_) line = text.substr(1);
    }
    return Gather(line, sink);
  }

  Status OnEnd(Sink sink) override {
    WEIR_RETURN_IF_ERROR(Release(sink));
    return in_array_ ? InvalidArgument(
                           "the input ends within a JSON array, so rows may be "
                           "missing")
                     : OkStatus();
  }

  // A row that was cut off must not swallow the next.
  bool Continues(std::string_view line) const {
    return open_.ends_with('[') ||
           std::string_view(" \t\"}],").find(line[0]) != line.npos;
  }

  // Moves past one string or character, and notes the brackets that are open.
  size_t Scan(std::string_view text, size_t at) {
    const char c = text[at++];
    if (c == '{' || c == '[') open_ += c;
    if ((c == '}' || c == ']') && !open_.empty()) open_.pop_back();
    if (c != '"') return at;
    while (at < text.size() && text[at] != '"') at += 1 + (text[at] == '\\');
    // No string goes over two lines.
    if (at >= text.size()) open_.clear();
    return std::min(at + 1, text.size());
  }

  Status Gather(std::string_view line, Sink sink) {
    size_t start = 0;
    for (size_t at = 0; at < line.size(); at = Scan(line, at)) {
      if (!in_array_ || !open_.empty() || (line[at] != ',' && line[at] != ']'))
        continue;
      held_ += line.substr(start, at - start);
      WEIR_RETURN_IF_ERROR(Release(sink));
      in_array_ = line[at] == ',';
      start = at + 1;
    }
    held_.append(line.substr(start)).push_back('\n');
    return open_.empty() ? Release(sink) : OkStatus();
  }

  Status Release(Sink sink) {
    open_.clear();
    const std::string record = std::exchange(held_, {});
    return Trim(record).empty() ? OkStatus() : sink(Trim(record));
  }

  // The lines of a value that has not ended.
  std::string held_;
  std::string open_;
  bool in_array_ = false;
};

class AvroCutter final : public RecordCutter {
 public:
  Status Cut(std::string& pending, bool ended, Sink sink) override {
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
    // The header stays.
    pending.erase(file->header().size(),
                  pending.size() - left - file->header().size());
    return OkStatus();
  }
};

}  // namespace

std::unique_ptr<RecordCutter> NewLineCutter() {
  return std::make_unique<LineCutter>();
}
std::unique_ptr<RecordCutter> NewLineProtocolCutter() {
  return std::make_unique<LineProtocolCutter>();
}
std::unique_ptr<RecordCutter> NewJsonCutter() {
  return std::make_unique<JsonCutter>();
}
std::unique_ptr<RecordCutter> NewAvroCutter() {
  return std::make_unique<AvroCutter>();
}

}  // namespace weir
