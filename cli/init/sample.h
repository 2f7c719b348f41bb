#ifndef WEIR_CLI_INIT_SAMPLE_H_
#define WEIR_CLI_INIT_SAMPLE_H_

#include <cstdint>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "cli/init/encoding_guess.h"
#include "ingest/log/log.h"

namespace weir {

// Some records of a topic, or those that `weir produce` makes of a file.
struct InputSample {
  struct Entry final : RecordHeaders {
    Record AsRecord(int64_t offset) const {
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
  // Never empty. Their values are unpacked, and text is in UTF-8. Those with a
  // null value are left out.
  std::vector<Entry> records;
  // What the text was converted from.
  EncodingGuess encoding;
  // Set if a record had a null value, or the topic is compacted.
  bool deletes_by_key = false;
  // Of a file with a key on each line.
  std::string key_separator;
  bool is_whole = true;
  // Its share of the records from its first to its last.
  double coverage = 1;
};

// Both of these detect the encoding of text, if `encoding` is empty.

// The oldest and the newest records of each partition.
StatusOr<InputSample> SampleTopic(Log& log, const std::string& topic,
                                  const std::string& encoding);

// The start of the file. With `whole`, it is one record. Without
// `key_separator`, a tab is taken for it if that comes before the JSON of every
// line.
StatusOr<InputSample> SampleFile(const std::string& path, bool whole,
                                 const std::string& encoding,
                                 const std::string& key_separator);

}  // namespace weir

#endif  // WEIR_CLI_INIT_SAMPLE_H_
