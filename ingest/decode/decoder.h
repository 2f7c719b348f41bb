#ifndef WEIR_INGEST_DECODE_DECODER_H_
#define WEIR_INGEST_DECODE_DECODER_H_

#include <cstdint>
#include <map>
#include <memory>
#include <set>
#include <string>
#include <utility>

#include "ingest/batch/chunk_builder.h"
#include "ingest/decode/limits.h"
#include "storage/catalog/live_catalog.h"

namespace weir {

// The last is that of kWritesTopic, and no config names it.
enum class Format { kJson, kInflux, kBanyanDb, kOtlp, kPrometheus, kWrites };

// An entry of the config's `sources`.
struct SourceConfig {
  std::string name;
  std::string topic;
  Format format = Format::kJson;
  std::string group;
  // Where its rows go. Some formats may name others.
  std::string resource;
  // The path of the time. Empty for the record's timestamp.
  std::string timestamp;
  // The unit of an epoch time. 0 detects it, or means nanoseconds in line
  // protocol.
  int64_t precision_ns = 0;
  // The path of each column whose name is not its path.
  std::map<std::string, std::string> columns;
  bool start_at_latest = false;
  // Go on after offsets that expired unread, without waiting for `weir reset`.
  bool skip_expired = false;
  size_t record_bytes = Limits().record_bytes;
  // For a backfill: rows go to `group`, whichever one they name.
  bool overrides_group = false;
  // For a replay: the groups and names of resources that were deleted, and so
  // take their rows with them.
  std::set<std::pair<std::string, std::string>> dropped;

  bool from_api() const { return IsApiTopic(topic); }
  // Whether its rows can go to any group.
  bool names_its_groups() const {
    return format == Format::kBanyanDb || from_api();
  }
  // Whether it learns measures from the data, and needs nothing declared.
  bool learns_measures() const {
    return format == Format::kInflux || format == Format::kPrometheus;
  }
};

// The sources that read the API's topics.
std::vector<SourceConfig> ApiSources();

// Turns the records of one source into rows. What a record gives depends on the
// record and the config alone. Not thread-safe.
class Decoder {
 public:
  // `catalog` and `out` must outlive the decoder. Requires: the catalog has the
  // source's group, and its resource if it names one.
  static std::unique_ptr<Decoder> Create(const SourceConfig& source,
                                         LiveCatalog& catalog,
                                         ChunkBuilder& out);

  virtual ~Decoder() = default;

  // Adds each of the record's rows, or rejects it, and goes on to the next.
  void Decode(Lane lane, const Record& record);

 protected:
  explicit Decoder(ChunkBuilder& out) : out_(out) {}

  virtual void DecodeValue(std::string_view value,
                           std::optional<int64_t> timestamp_ns) = 0;

  // The current record's key, as a property's ID. Null if it has none.
  StatusOr<ValueRef> KeyAsId() const;

  // Has `other` decode the value of the current record.
  static void HandOn(Decoder& other, std::string_view value,
                     std::optional<int64_t> timestamp_ns) {
    other.DecodeValue(value, timestamp_ns);
  }

  ChunkBuilder& out_;

 private:
  Status DecodeNull(const Record& record);

  size_t record_bytes_ = 0;
  // Set if the source's resource is one.
  std::shared_ptr<const Resource> property_;
  std::string_view key_;
};

}  // namespace weir

#endif  // WEIR_INGEST_DECODE_DECODER_H_
