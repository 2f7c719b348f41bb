#ifndef WEIR_INGEST_FORMATS_PROTOBUF_PROTO_READER_H_
#define WEIR_INGEST_FORMATS_PROTOBUF_PROTO_READER_H_

#include <cstdint>
#include <span>
#include <string_view>
#include <utility>
#include <vector>

#include "absl/container/node_hash_map.h"
#include "common/base/bytes.h"
#include "ingest/formats/protobuf/proto_schema.h"
#include "ingest/mapping/entity_run.h"

namespace weir {

// Gives a mapper the fields of protobuf messages, where they lie.
class ProtoReader {
 public:
  // Both must outlive the reader, and so must the messages that it is given.
  ProtoReader(RowMapper& mapper, ChunkBuilder& out)
      : mapper_(mapper), out_(out) {}

  // Makes a message of `bytes`, or rejects `payload`. A type that is nothing
  // but a list of messages, which the source does not name, gives one for each.
  void ReadMessages(const ProtoMessage& type, std::string_view bytes,
                    std::string_view payload);

  // Puts one message at `top`.
  Status ReadDatum(const ProtoMessage& type, std::string_view bytes,
                   Field& top);

 private:
  // One field on the wire.
  struct Entry {
    uint64_t number = 0;
    uint8_t wire_type = 0;
    uint64_t bits = 0;
    std::string_view bytes;
  };
  // The fields that those of a message go to.
  struct Binding {
    std::vector<Field*> fields;
    EntityRun entity;
  };

  static bool Next(ByteReader& in, Entry& entry);
  static void ReadBits(ByteReader& in, Entry& entry);
  const Binding& Bind(const ProtoMessage& type, Field& field);
  void ReadTop(const ProtoMessage& type, std::string_view bytes,
               std::string_view payload);
  // Serializers write fields by number, each once. Returns false, for the
  // message to be begun again, if the bytes are otherwise.
  bool ReadInOrder(const ProtoMessage& type, std::string_view bytes,
                   const Binding& binding);
  void ReadFields(const ProtoMessage& type, std::string_view bytes,
                  std::span<Field* const> fields, Field& parent, int depth);
  void ReadScalar(const ProtoField& type, const Entry& entry, Field& field);
  void ReadOtherScalar(const ProtoField& type, const Entry& entry,
                       Field& field);
  void ReadAbsent(const ProtoField& type, Field& field);
  // These two look for the field's entries in the bytes of the message around
  // it.
  void ReadRepeated(const ProtoField& type, std::string_view outer,
                    Field& field, int depth);
  void ReadMerged(const ProtoField& type, std::string_view outer, Field& field,
                  int depth);
  void ReadMessage(const ProtoMessage& type, std::string_view bytes,
                   Field& field, int depth);
  void ReadMapEntry(const ProtoMessage& type, std::string_view bytes,
                    Field& map, int depth);
  void ReadKnownType(const ProtoMessage& type, std::string_view bytes,
                     Field& field);
  // Calls `read` for each value that `outer` has of the field, packed or not.
  template <typename ReadValue>
  void ForEachValue(const ProtoField& type, std::string_view outer,
                    ReadValue read);
  std::string KeyOfMapEntry(const ProtoMessage& type, std::string_view bytes);
  // These write JSON text to the mapper's writer.
  void WriteJson(const ProtoMessage& type, std::string_view bytes, int depth);
  void WriteJson(const ProtoField& type, std::string_view outer, int depth);
  bool IsTooDeep(int depth);
  bool HasWireType(const ProtoField& type, const Entry& entry);

  RowMapper& mapper_;
  ChunkBuilder& out_;
  absl::node_hash_map<std::pair<const ProtoMessage*, Field*>, Binding>
      bindings_;
  const ProtoMessage* last_type_ = nullptr;
  const Binding* last_binding_ = nullptr;
  // Why the bytes are not of the type.
  Status mismatch_;
};

}  // namespace weir

#endif  // WEIR_INGEST_FORMATS_PROTOBUF_PROTO_READER_H_
