#ifndef WEIR_CLI_INPUT_RECORD_SPLITTER_H_
#define WEIR_CLI_INPUT_RECORD_SPLITTER_H_

#include <memory>
#include <string>
#include <string_view>
#include <vector>

#include "absl/functional/function_ref.h"
#include "cli/config/config.h"

namespace weir {

// Splits the content of a file into records that can each be decoded without
// the others. The content may arrive in pieces. Not thread-safe.
class RecordSplitter {
 public:
  using Sink = absl::FunctionRef<Status(std::string_view record)>;

  virtual ~RecordSplitter() = default;

  // Passes each complete record at the front of `pending` to `sink`, and
  // removes it. Between calls, the caller may only append to `pending`. If
  // `ended` says that no more input follows, all of `pending` is passed on.
  virtual Status Split(std::string& pending, bool ended, Sink sink) = 0;
};

// Makes a record of each line that is not blank.
std::unique_ptr<RecordSplitter> NewLineSplitter();

// Makes a record of each line of InfluxDB's line protocol, but keeps a string
// field whole if it spans several lines.
std::unique_ptr<RecordSplitter> NewLineProtocolSplitter();

// Makes a record of each line, but keeps an object whole if it spans several.
// An array that spans lines, or is very large, gives a record for each element.
std::unique_ptr<RecordSplitter> NewJsonSplitter();

// Makes a record of each row, preceded by a copy of the header. The header is
// found by `names`, the paths that `source` reads, and by the source's
// `header`. If both are empty, it is guessed.
std::unique_ptr<RecordSplitter> NewCsvSplitter(
    const SourceConfig& source, const std::vector<std::string>& names);

// Makes a record of each block of an Avro file, preceded by a copy of the
// header.
std::unique_ptr<RecordSplitter> NewAvroSplitter();

}  // namespace weir

#endif  // WEIR_CLI_INPUT_RECORD_SPLITTER_H_
