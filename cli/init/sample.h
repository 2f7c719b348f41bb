#ifndef WEIR_CLI_INIT_SAMPLE_H_
#define WEIR_CLI_INIT_SAMPLE_H_

#include <cstdint>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "cli/init/encoding_guess.h"
#include "ingest/log/log.h"
#include "storage/model/offset.h"

namespace weir {

// The records from which `weir init` guesses a config: some records of a topic,
// or those that `weir produce` would make of a file.
struct InputSample {
  struct Entry final : RecordHeaders {
    Record AsRecord(Offset offset) const {
      return {offset, timestamp_ns, value, key, this};
    }
    void ForEach(Visitor visit) const override {
      for (const auto& [name, text] : headers) visit(name, text);
    }

    std::string value;
    std::string key;
    std::optional<int64_t> timestamp_ns;
    std::vector<std::pair<std::string, std::string>> headers;
  };

  // The topic or the file, for messages.
  std::string origin;
  // Never empty. The values are decompressed, and text is in UTF-8. Records
  // with a null value are left out.
  std::vector<Entry> records;
  // The encoding that the text was converted from.
  EncodingGuess encoding;
  // Set if a record had a null value, or the topic is compacted.
  bool deletes_by_key = false;
  // Set for a file that has a key on each line.
  std::string key_separator;
  // Whether the sample has all records of the topic or file.
  bool is_whole = true;
  // The fraction of the topic's offsets that the sample has.
  double coverage = 1;
};

// Reads the oldest and the newest records of each partition of `topic`. Here
// and in SampleFile(), an empty `encoding` is detected.
StatusOr<InputSample> SampleTopic(Log& log, const std::string& topic,
                                  const std::string& encoding);

// Reads the start of a file. With `whole`, the file is one record. If
// `key_separator` is empty and every line has a tab before its JSON, the tab is
// taken as the separator.
StatusOr<InputSample> SampleFile(const std::string& path, bool whole,
                                 const std::string& encoding,
                                 const std::string& key_separator);

}  // namespace weir

#endif  // WEIR_CLI_INIT_SAMPLE_H_
