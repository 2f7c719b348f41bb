#ifndef WEIR_INGEST_FORMATS_AVRO_AVRO_READER_H_
#define WEIR_INGEST_FORMATS_AVRO_AVRO_READER_H_

#include <cstdint>
#include <span>
#include <string_view>
#include <utility>
#include <vector>

#include "absl/container/node_hash_map.h"
#include "common/base/bytes.h"
#include "ingest/formats/avro/avro_schema.h"
#include "ingest/mapping/entity_run.h"

namespace weir {

// Reads Avro's binary encoding in place, and passes the fields to a RowMapper.
// Avro's C library is not used, because it builds an object for each value and
// knows no logical types. Not thread-safe.
class AvroReader {
 public:
  // `mapper` and `out` must outlive the reader.
  AvroReader(RowMapper& mapper, ChunkBuilder& out)
      : mapper_(mapper), out_(out) {}

  // Drops what the reader has cached about types. Call this before destroying
  // an AvroType that the reader has been given.
  void ForgetTypes() {
    bindings_.clear();
    last_type_ = nullptr;
  }

  // Reads `count` values of `type` from `bytes`. Each value, or each element if
  // the values are arrays, is one message for the mapper. Unless the values
  // fill `bytes` exactly, it adds a dead letter with the text `payload`.
  void ReadMessages(const AvroType& type, std::string_view bytes, int64_t count,
                    std::string_view payload);

  // Returns true if ReadMessages() stopped because the record's rows reached
  // their size limit.
  bool reached_size_limit() const { return full_; }

  // Reads one value, such as a record's key, and puts it to the field `top`.
  Status ReadDatum(const AvroType& type, std::string_view bytes, Field& top);

  // Returns true if `bytes` are exactly `count` values of `type`.
  bool Fits(const AvroType& type, std::string_view bytes, int64_t count = 1);

 private:
  // The field that each member of an Avro record goes to.
  struct Binding {
    std::vector<Field*> fields;
    EntityRun entity;
  };

  void Start(std::string_view bytes);
  // Uses up one of `steps_`, and marks the input as failed if none is left.
  bool Step(int depth);
  const Binding& Bind(const AvroType& record, Field& field);
  const AvroType& Resolve(const AvroType& type);
  // Reads one message, and leaves RowMapper::EndMessage() to the caller.
  void ReadTop(const AvroType& type);
  void ReadList(const AvroType& type, int depth);
  void Read(const AvroType& type, Field& field, int depth);
  void ReadSlow(const AvroType& type, Field& field, int depth);
  // Returns the JSON text of the next record, map or array, if a column of
  // `field` needs it. Consumes no input.
  std::string_view PeekJson(const AvroType& type, const Field& field,
                            int depth);
  void WriteJson(const AvroType& type, int depth);
  void Skip(const AvroType& type, int depth);
  void SkipMembers(std::span<const AvroType::Member> members, int depth);
  // Calls `read` for each item of an array or a map.
  template <typename ReadItem>
  void ForEachItem(ReadItem read);
  std::string_view ReadText(const Field& field);
  Status Mismatch() const;

  RowMapper& mapper_;
  ChunkBuilder& out_;
  absl::node_hash_map<std::pair<const AvroType*, Field*>, Binding> bindings_;
  const AvroType* last_type_ = nullptr;
  const Binding* last_binding_ = nullptr;
  ByteReader in_{""};
  // The remaining work allowed. It bounds the time for values that take no
  // bytes, such as a billion nulls.
  int64_t steps_ = 0;
  // Whether the mapper has refused more rows.
  bool full_ = false;
};

}  // namespace weir

#endif  // WEIR_INGEST_FORMATS_AVRO_AVRO_READER_H_
