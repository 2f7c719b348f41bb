#ifndef WEIR_CLI_INPUT_RECORD_CUTTER_H_
#define WEIR_CLI_INPUT_RECORD_CUTTER_H_

#include <memory>
#include <string>
#include <string_view>
#include <vector>

#include "absl/functional/function_ref.h"
#include "cli/config/config.h"

namespace weir {

// Cuts a file into records, each of which can be read without the others.
class RecordCutter {
 public:
  using Sink = absl::FunctionRef<Status(std::string_view record)>;

  virtual ~RecordCutter() = default;

  // Takes the whole records off the front of `pending`, and all of it if the
  // input has `ended`.
  virtual Status Cut(std::string& pending, bool ended, Sink sink) = 0;
};

// Each line that is not blank.
std::unique_ptr<RecordCutter> NewLineCutter();

// The same, but a field's string stays whole over several lines.
std::unique_ptr<RecordCutter> NewLineProtocolCutter();

// Each line, but an object stays whole over any number of lines, and an array
// over several gives a record for each element.
std::unique_ptr<RecordCutter> NewJsonCutter();

// Each row, after a copy of the header. `names` are those that the header may
// have, and without any it is guessed.
std::unique_ptr<RecordCutter> NewCsvCutter(
    const SourceConfig& source, const std::vector<std::string>& names);

// Each block of an Avro file, after a copy of the header.
std::unique_ptr<RecordCutter> NewAvroCutter();

}  // namespace weir

#endif  // WEIR_CLI_INPUT_RECORD_CUTTER_H_
