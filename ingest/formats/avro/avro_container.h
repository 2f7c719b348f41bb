#ifndef WEIR_INGEST_FORMATS_AVRO_AVRO_CONTAINER_H_
#define WEIR_INGEST_FORMATS_AVRO_AVRO_CONTAINER_H_

#include <cstddef>
#include <cstdint>
#include <string>
#include <string_view>

#include "common/base/bytes.h"
#include "common/base/status.h"

namespace weir {

// Iterates over the blocks of an Avro object container file, which is the
// format of .avro files. Not thread-safe.
class AvroContainer {
 public:
  // Returns true if `bytes` begin like such a file.
  static bool Starts(std::string_view bytes) {
    return bytes.starts_with("Obj\x01");
  }

  // Reads the header. `bytes` must outlive the result.
  static StatusOr<AvroContainer> Open(std::string_view bytes);

  // Returns the writer's schema as JSON.
  std::string_view schema() const { return schema_; }
  // Returns all bytes before the first block.
  std::string_view header() const { return header_; }
  // Returns the bytes that have not been consumed.
  std::string_view rest() const { return in_.rest(); }

  // Consumes the next block, and returns it as it is written. Returns
  // OutOfRange if the bytes end within the block.
  StatusOr<std::string_view> TakeBlock();
  // Returns the number of values in the block that was last taken.
  int64_t count() const { return count_; }
  // Replaces `out` by that block's decompressed values. Fails if they are over
  // `max_bytes`.
  Status Decompress(size_t max_bytes, std::string& out) const;

 private:
  explicit AvroContainer(std::string_view bytes) : in_(bytes) {}

  ByteReader in_;
  std::string_view header_;
  std::string_view schema_;
  std::string_view codec_ = "null";
  std::string_view marker_;
  int64_t count_ = 0;
  std::string_view data_;
};

}  // namespace weir

#endif  // WEIR_INGEST_FORMATS_AVRO_AVRO_CONTAINER_H_
