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
#include "ingest/formats/protobuf/proto_wire.h"
#include "ingest/mapping/entity_run.h"

namespace weir {

// Reads binary Protobuf messages in place, and passes their fields to a
// RowMapper. Not thread-safe.
class ProtoReader {
 public:
  // `mapper` and `out` must outlive the reader, and so must every ProtoMessage
  // that it is given.
  ProtoReader(RowMapper& mapper, ChunkBuilder& out)
      : mapper_(mapper), out_(out) {}

  // Passes `bytes` to the mapper as one message, or adds a dead letter with the
  // text `payload`. If the only field of `type` is a list of messages, and the
  // source does not name that field, each element is one message instead.
  void ReadMessages(const ProtoMessage& type, std::string_view bytes,
                    std::string_view payload);

  // Reads one message, such as a record's key, and puts it to the field `top`.
  Status ReadDatum(const ProtoMessage& type, std::string_view bytes,
                   Field& top);

 private:
  // The Field that each field of a message type goes to.
  struct Binding {
    std::vector<Field*> fields;
    EntityRun entity;
  };

  const Binding& Bind(const ProtoMessage& type, Field& field);
  void ReadTop(const ProtoMessage& type, std::string_view bytes,
               std::string_view payload);
  // The fast path, for fields that come once each and by ascending number, as
  // serializers write them. Returns false for other bytes, and the caller must
  // then begin the message again.
  bool ReadInOrder(const ProtoMessage& type, std::string_view bytes,
                   const Binding& binding);
  void ReadFields(const ProtoMessage& type, std::string_view bytes,
                  std::span<Field* const> fields, Field& parent, int depth);
  void ReadScalar(const ProtoField& type, const ProtoEntry& entry,
                  Field& field);
  void ReadOtherScalar(const ProtoField& type, const ProtoEntry& entry,
                       Field& field);
  void ReadAbsent(const ProtoField& type, Field& field);
  // These two read all entries of one field from `outer`, the enclosing
  // message.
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

  RowMapper& mapper_;
  ChunkBuilder& out_;
  absl::node_hash_map<std::pair<const ProtoMessage*, Field*>, Binding>
      bindings_;
  const ProtoMessage* last_type_ = nullptr;
  const Binding* last_binding_ = nullptr;
  ProtoWire wire_;
};

}  // namespace weir

#endif  // WEIR_INGEST_FORMATS_PROTOBUF_PROTO_READER_H_
