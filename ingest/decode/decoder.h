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

// Turns the records of one source into rows and dead letters, which it adds to
// a ChunkBuilder. The result for a record depends only on that record and the
// config. Each format has a subclass; NewDecoder() picks it. Not thread-safe.
class Decoder {
 public:
  virtual ~Decoder() = default;

  // Applies the settings that all formats share. `siblings` are the decoders of
  // the topic's later sources, which get each record after this decoder.
  // NewDecoder() calls this once.
  void Configure(const SourceConfig& source,
                 std::vector<std::unique_ptr<Decoder>> siblings);

  // Adds a row or a dead letter for each row of `record`. Bad input is not an
  // error here. Returns Unavailable, and adds nothing, while a schema that the
  // record needs cannot be fetched; the caller must then try the record again.
  Status Decode(SourcePartition source_partition, const Record& record);

 protected:
  // `out` must outlive the decoder.
  explicit Decoder(ChunkBuilder& out) : out_(out) {}

  // Fetches what the current record needs, before anything is added. It is
  // called only if `prepares_` is set, and may fail as Decode() does.
  virtual Status Prepare(std::string_view /*value*/) { return OkStatus(); }

  // Decodes the current record's value, which is already decompressed and, for
  // a text format, converted to UTF-8. `timestamp_ns` is the record's.
  virtual void DecodeValue(std::string_view value,
                           std::optional<int64_t> timestamp_ns) = 0;

  // Handles a record whose value is null. The default rejects the record.
  virtual void DecodeNull();

  // Lets a subclass pass a value to the DecodeValue() of another decoder.
  static void DecodeWith(Decoder& other, std::string_view value,
                         std::optional<int64_t> timestamp_ns) {
    other.DecodeValue(value, timestamp_ns);
  }

  ChunkBuilder& out_;
  // The record that is being decoded, and where it came from.
  SourcePartition source_partition_ = 0;
  const Record* record_ = nullptr;
  // A subclass sets this if it needs calls of Prepare().
  bool prepares_ = false;

 private:
  // Handles the uncommon cases of Decode(): a value that is null, too large or
  // in need of the Unwrapper, and a topic with several sources.
  Status DecodeSlow(SourcePartition source_partition, const Record& record);

  size_t record_bytes_ = 0;
  Unwrapper unwrapper_;
  std::vector<std::unique_ptr<Decoder>> siblings_;
};

}  // namespace weir

#endif  // WEIR_INGEST_DECODE_DECODER_H_
