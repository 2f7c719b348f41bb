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

// Gives a mapper the fields of data in Avro's binary encoding, where they lie.
// Avro's C library would build a value for each, and knows no logical types.
class AvroReader {
 public:
  // Both must outlive the reader.
  AvroReader(RowMapper& mapper, ChunkBuilder& out)
      : mapper_(mapper), out_(out) {}

  // Each type must outlive the reader, or the next call to this.
  void ForgetTypes() {
    bindings_.clear();
    last_type_ = nullptr;
  }

  // Makes a message of each of `count` data, or of each element if they are
  // arrays. It rejects `payload` unless they take up `bytes` exactly.
  void ReadMessages(const AvroType& type, std::string_view bytes, int64_t count,
                    std::string_view payload);

  // Whether that has stopped at the limit of a record's rows.
  bool was_full() const { return full_; }

  // Puts one datum at `top`.
  Status ReadDatum(const AvroType& type, std::string_view bytes, Field& top);

  // Whether `bytes` are that many data.
  bool Fits(const AvroType& type, std::string_view bytes, int64_t count = 1);

 private:
  // The fields that the members of a record go to.
  struct Binding {
    std::vector<Field*> fields;
    EntityRun entity;
  };

  void Start(std::string_view bytes);
  // Spends one of the steps, and fails the input if there is none.
  bool Step(int depth);
  const Binding& Bind(const AvroType& record, Field& field);
  const AvroType& Resolve(const AvroType& type);
  // Reads one message, and leaves it open.
  void ReadTop(const AvroType& type);
  void ReadList(const AvroType& type, int depth);
  void Read(const AvroType& type, Field& field, int depth);
  void ReadInGeneral(const AvroType& type, Field& field, int depth);
  // The JSON text of the record, map or array that comes next, if a column of
  // `field` wants it. The input does not move.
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
  // Values without bytes, such as a billion nulls, must not take for ever.
  int64_t steps_ = 0;
  // Whether the mapper has refused more rows.
  bool full_ = false;
};

}  // namespace weir

#endif  // WEIR_INGEST_FORMATS_AVRO_AVRO_READER_H_
