#ifndef WEIR_INGEST_FORMATS_AVRO_AVRO_CONTAINER_H_
#define WEIR_INGEST_FORMATS_AVRO_AVRO_CONTAINER_H_

#include <cstddef>
#include <cstdint>
#include <string>
#include <string_view>

#include "common/base/bytes.h"
#include "common/base/status.h"

namespace weir {

// Steps through the blocks of an object container file, as .avro files are.
class AvroContainer {
 public:
  static bool Starts(std::string_view bytes) {
    return bytes.starts_with("Obj\x01");
  }

  // Reads the header. `bytes` must outlive the result.
  static StatusOr<AvroContainer> Open(std::string_view bytes);

  std::string_view schema() const { return schema_; }
  // All that comes before the first block.
  std::string_view header() const { return header_; }
  std::string_view rest() const { return in_.rest(); }

  // Takes the next block as it is written. OutOfRange if the bytes end within
  // it.
  StatusOr<std::string_view> TakeBlock();
  // Of that block.
  int64_t count() const { return count_; }
  Status Unpack(size_t max_bytes, std::string& out) const;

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
