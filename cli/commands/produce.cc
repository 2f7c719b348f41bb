#include <fcntl.h>
#include <poll.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <system_error>

#include "cli/commands/commands.h"
#include "cli/commands/process.h"
#include "cli/commands/setup.h"
#include "storage/base/text.h"
#include "storage/catalog/topic_pattern.h"

namespace weir {

namespace {

// Lines from a slow pipe are sent at least this often.
constexpr int64_t kFlushNs = 50 * kMillisecond;
constexpr int64_t kProgressNs = 2 * kSecond;
constexpr size_t kReadBytes = 1 << 20;

Status ReadError(const std::string& name) {
  return InvalidArgument("cannot read ", name, ": ",
                         std::generic_category().message(errno));
}

// Cuts an input into records.
class Producer {
 public:
  Producer(int fd, std::string name, const Arguments& arguments,
           LogWriter& writer)
      : fd_(fd),
        name_(std::move(name)),
        whole_(arguments.whole),
        separator_(arguments.key_separator == "\\t" ? "\t"
                                                    : arguments.key_separator),
        writer_(writer) {}

  // When told to stop, it sends the whole lines that it has read.
  Status Run(const StopFlag& stop) {
    int64_t flushed_at = SteadyNanos();
    int64_t reported_at = flushed_at;
    for (bool ended = false; !ended;) {
      if (stop.IsSet())
        return whole_ ? Cancelled(
                            "stopped before the end of the input, so nothing "
                            "was sent")
                      : writer_.Flush();
      const size_t searched = pending_.size();
      WEIR_ASSIGN_OR_RETURN(ended, ReadSome());
      if (!whole_) WEIR_RETURN_IF_ERROR(SendLines(searched, ended));
      if (SteadyNanos() - flushed_at < kFlushNs) continue;
      WEIR_RETURN_IF_ERROR(writer_.Flush());
      flushed_at = SteadyNanos();
      if (fd_ == STDIN_FILENO || flushed_at - reported_at < kProgressNs)
        continue;
      Tell(Cat("sent ", records_, " records so far"));
      reported_at = flushed_at;
    }
    if (!pending_.empty()) WEIR_RETURN_IF_ERROR(Send(pending_));
    return writer_.Flush();
  }

  uint64_t records() const { return records_; }

 private:
  // Returns whether the input has ended.
  StatusOr<bool> ReadSome() {
    pollfd input = {fd_, POLLIN};
    if (::poll(&input, 1, kFlushNs / kMillisecond / 2) <= 0) return false;
    buffer_.resize(kReadBytes);
    const ssize_t size = ::read(fd_, buffer_.data(), buffer_.size());
    if (size < 0)
      return errno == EINTR || errno == EAGAIN ? StatusOr<bool>(false)
                                               : ReadError(name_);
    pending_.append(buffer_.data(), size);
    if (!whole_ && !checked_ && pending_.size() >= 2) {
      checked_ = true;
      if (pending_.starts_with("\x1f\x8b"))
        return InvalidArgument(
            name_, " is compressed with gzip; pipe it through zcat");
      if (pending_.starts_with("\xff\xfe") ||
          pending_.starts_with("\xfe\xff")) {
        return InvalidArgument(
            name_, " is UTF-16; convert it with `iconv -f UTF-16 -t UTF-8`");
      }
    }
    return size == 0;
  }

  // pending_ has no line end before `searched`.
  Status SendLines(size_t searched, bool ended) {
    if (ended) pending_ += '\n';
    size_t start = 0;
    for (size_t end; (end = pending_.find('\n', std::max(start, searched))) !=
                     pending_.npos;
         start = end + 1) {
      std::string_view line = WithoutByteOrderMark(
          std::string_view(pending_).substr(start, end - start));
      if (line.ends_with('\r')) line.remove_suffix(1);
      if (!Trim(line).empty()) WEIR_RETURN_IF_ERROR(Send(line));
    }
    pending_.erase(0, start);
    return OkStatus();
  }

  Status Send(std::string_view record) {
    ++records_;
    if (separator_.empty())
      return Annotate(writer_.Send(record), "record ", records_);
    const size_t end = record.find(separator_);
    if (end == record.npos) {
      WEIR_RETURN_IF_ERROR(writer_.Flush());
      return InvalidArgument("record ", records_, " has no ", Quote(separator_),
                             " after its key; those before it were sent");
    }
    const std::string_view value = record.substr(end + separator_.size());
    return Annotate(
        writer_.SendKeyed(
            Trim(record.substr(0, end)),
            Trim(value).empty() ? std::nullopt : std::optional(value)),
        "record ", records_);
  }

  const int fd_;
  const std::string name_;
  const bool whole_;
  const std::string separator_;
  LogWriter& writer_;
  std::string buffer_;
  std::string pending_;
  bool checked_ = false;
  uint64_t records_ = 0;
};

}  // namespace

Status RunProduce(const Arguments& arguments) {
  const bool from_file = !arguments.path.empty() && arguments.path != "-";
  // Left open until the process ends.
  const int fd = from_file
                     ? ::open(arguments.path.c_str(), O_RDONLY | O_CLOEXEC)
                     : STDIN_FILENO;
  if (fd < 0) return ReadError(arguments.path);
  const StopFlag& stop = StopOnSignals();
  WEIR_ASSIGN_OR_RETURN(const Config config, LoadConfig(arguments.config));
  if (IsTopicPattern(arguments.topic))
    return InvalidArgument(Quote(arguments.topic),
                           " is a pattern, and records go to one topic");
  if (IsApiTopic(arguments.topic))
    return InvalidArgument(Quote(arguments.topic),
                           " takes only the rows written through the API");
  std::vector<std::string> topics;
  for (const SourceConfig& source : config.sources) {
    if (!source.from_api()) topics.push_back(source.topic);
  }
  if (ReaderOf(config.sources, arguments.topic) == nullptr) {
    Tell(Cat("warning: no source in ", arguments.config, " reads the topic ",
             Quote(arguments.topic), Suggest(arguments.topic, topics)));
  }
  const std::unique_ptr<Log> log = OpenLog(config);
  WEIR_ASSIGN_OR_RETURN(const std::unique_ptr<LogWriter> writer,
                        log->NewWriter(arguments.topic, arguments.partition));
  Producer producer(fd, from_file ? arguments.path : "the input", arguments,
                    *writer);
  WEIR_RETURN_IF_ERROR(producer.Run(stop));
  Tell(Cat("sent ", producer.records(),
           producer.records() == 1 ? " record to " : " records to ",
           Printable(arguments.topic)));
  return OkStatus();
}

}  // namespace weir
