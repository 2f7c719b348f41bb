#ifndef WEIR_INGEST_DECODE_DECODER_H_
#define WEIR_INGEST_DECODE_DECODER_H_

#include <cstddef>
#include <cstdint>
#include <memory>
#include <optional>
#include <string_view>
#include <vector>

#include "ingest/batch/chunk_builder.h"
#include "ingest/decode/source_config.h"
#include "ingest/decode/unwrapper.h"
#include "storage/catalog/live_catalog.h"

namespace weir {

// Turns the records of one source into rows. What a record gives depends on the
// record and the config alone. Not thread-safe.
class Decoder {
 public:
  virtual ~Decoder() = default;

  // Applies the settings that all formats share. Each record also goes to the
  // decoders in `beside`. NewDecoder() calls this.
  void Configure(const SourceConfig& source,
                 std::vector<std::unique_ptr<Decoder>> beside);

  // Adds each of the record's rows, or rejects it, and goes on to the next.
  // Gives Unavailable, and does nothing, while a schema that it needs cannot be
  // had.
  Status Decode(SourcePartition source_partition, const Record& record);

 protected:
  explicit Decoder(ChunkBuilder& out) : out_(out) {}

  // Called before DecodeValue() or DecodeNull(), if `prepares_` is set. It may
  // fail as Decode() does.
  virtual Status Prepare(std::string_view /*value*/) { return OkStatus(); }

  virtual void DecodeValue(std::string_view value,
                           std::optional<int64_t> timestamp_ns) = 0;

  // For a record with a null value. It rejects the record unless overridden.
  virtual void DecodeNull();

  // Has `other` decode the value of the current record.
  static void HandOn(Decoder& other, std::string_view value,
                     std::optional<int64_t> timestamp_ns) {
    other.DecodeValue(value, timestamp_ns);
  }

  ChunkBuilder& out_;
  // Those of the current record.
  SourcePartition source_partition_ = 0;
  const Record* record_ = nullptr;
  bool prepares_ = false;

 private:
  Status DecodeInGeneral(SourcePartition source_partition,
                         const Record& record);

  size_t record_bytes_ = 0;
  Unwrapper unwrapper_;
  std::vector<std::unique_ptr<Decoder>> beside_;
};

}  // namespace weir

#endif  // WEIR_INGEST_DECODE_DECODER_H_
