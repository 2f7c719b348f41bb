#ifndef WEIR_INGEST_FORMATS_PROTOBUF_PROTO_WIRE_H_
#define WEIR_INGEST_FORMATS_PROTOBUF_PROTO_WIRE_H_

// Reads Protobuf's wire format by a schema that is known only at run time.

#include <bit>
#include <cstdint>
#include <string>
#include <string_view>
#include <utility>

#include "common/base/bytes.h"
#include "common/base/status.h"
#include "ingest/formats/protobuf/proto_schema.h"
#include "ingest/mapping/cell.h"
#include "ingest/mapping/row_mapper.h"

namespace weir {

// One occurrence of a field in an encoded message.
struct ProtoEntry {
  // The wire type of a value that starts with its length.
  static constexpr uint8_t kSized = 2;

  uint64_t number = 0;
  uint8_t wire_type = 0;
  // The value is in `bytes` for the wire type kSized, and otherwise in `bits`.
  uint64_t bits = 0;
  std::string_view bytes;
};

// Reads a value of the wire type `entry.wire_type` into `entry`. Marks `in` as
// failed for a group or an unknown wire type.
[[gnu::always_inline]] inline void ReadProtoValue(ByteReader& in,
                                                  ProtoEntry& entry) {
  if (entry.wire_type == 0) {
    entry.bits = in.Varint();
  } else if (entry.wire_type == ProtoEntry::kSized) {
    entry.bytes = in.Sized();
  } else if (entry.wire_type == 1) {
    entry.bits = in.Fixed<uint64_t>();
  } else if (entry.wire_type == 5) {
    entry.bits = in.Fixed<uint32_t>();
  } else {
    in.Fail();
  }
}

// Reads the next tag and its value. Returns false at the end of `in`, and for
// malformed bytes, which also mark `in` as failed.
[[gnu::always_inline]] inline bool ReadProtoEntry(ByteReader& in,
                                                  ProtoEntry& entry) {
  if (in.empty()) return false;
  const uint64_t tag = in.Varint();
  entry.number = tag >> 3;
  entry.wire_type = tag & 7;
  ReadProtoValue(in, entry);
  if (entry.number == 0) in.Fail();
  return in.ok();
}

// Returns the number or boolean that `bits` encode in a field of type `kind`.
inline ValueRef ProtoNumber(ProtoField::Kind kind, uint64_t bits) {
  using FieldKind = ProtoField::Kind;
  switch (kind) {
    case FieldKind::kDouble:
      return {Type::kFloat, static_cast<int64_t>(bits)};
    case FieldKind::kFloat:
      return ValueRef::Float(
          WidenFloat(std::bit_cast<float>(static_cast<uint32_t>(bits))));
    case FieldKind::kBool:
      return {Type::kBool, bits != 0};
    case FieldKind::kUint64:
    case FieldKind::kFixed64:
      return {bits >> 63 != 0 ? Type::kUint : Type::kInt,
              static_cast<int64_t>(bits)};
    case FieldKind::kInt32:
    case FieldKind::kSfixed32:
    case FieldKind::kEnum:
      return ValueRef::Int(static_cast<int32_t>(bits));
    case FieldKind::kSint32:
    case FieldKind::kSint64:
      return ValueRef::Int(UnZigZag(bits));
    default:
      return ValueRef::Int(static_cast<int64_t>(bits));
  }
}

// Returns the value of an entry whose field is not a message. The cell may
// point into `type` and the entry's bytes. A string is not checked for UTF-8.
Cell ProtoScalarCell(const ProtoField& type, const ProtoEntry& entry);

// Each of these returns the reason for a dead letter. `path` names the field.
Status MalformedProto();
Status ProtoStringNotUtf8(std::string_view path, std::string_view bytes);
Status UndefinedProtoType(std::string_view path, const ProtoMessage& type);

// Reads encoded fields and checks them against their schema. The object keeps
// the first mismatch as an error, so that a caller checks only once for each
// message. Not thread-safe.
class ProtoWire {
 public:
  bool ok() const { return error_.ok(); }
  // Returns the first error, and clears it for the next message.
  Status TakeError() { return std::exchange(error_, OkStatus()); }
  void FailAsMalformed() { error_.Update(MalformedProto()); }

  // Returns true if `entry` has the wire type that its field declares.
  bool HasWireType(const ProtoField& type, const ProtoEntry& entry) {
    if (entry.wire_type == type.wire_type) [[likely]]
      return true;
    FailOnWireType(type);
    return false;
  }

  // Returns true, and keeps an error, if `depth` is over the limit of nesting.
  bool IsTooDeep(int depth) {
    if (depth <= kMaxDepth) [[likely]]
      return false;
    FailOnDepth();
    return true;
  }

  // Calls `read` with a ProtoEntry for each value that the encoded message
  // `outer` has of the field `type`, whether the values are packed or not.
  template <typename ReadValue>
  void ForEachValue(const ProtoField& type, std::string_view outer,
                    ReadValue read) {
    ProtoEntry entry;
    for (ByteReader in(outer); ReadProtoEntry(in, entry);) {
      if (entry.number != type.number) continue;
      if (entry.wire_type != ProtoEntry::kSized ||
          type.wire_type == ProtoEntry::kSized || !type.repeated) {
        if (HasWireType(type, entry)) read(entry);
        continue;
      }
      for (ByteReader packed(entry.bytes); !packed.empty();) {
        ProtoEntry item = {.wire_type = type.wire_type};
        ReadProtoValue(packed, item);
        packed.ok() ? read(item) : FailAsMalformed();
      }
    }
  }

  // Returns the key of an encoded map entry as text.
  std::string KeyOfMapEntry(const ProtoMessage& type, std::string_view bytes);

  // Returns the single value that a timestamp, duration, date, time of day or
  // decimal message stands for. Its text is kept in the arena of `mapper`.
  Cell KnownTypeCell(const ProtoMessage& type, std::string_view bytes,
                     RowMapper& mapper);

 private:
  static constexpr int kMaxDepth = 100;

  void FailOnWireType(const ProtoField& type);
  void FailOnDepth();

  Status error_;
};

}  // namespace weir

#endif  // WEIR_INGEST_FORMATS_PROTOBUF_PROTO_WIRE_H_
