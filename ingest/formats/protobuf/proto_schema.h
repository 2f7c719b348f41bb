#ifndef WEIR_INGEST_FORMATS_PROTOBUF_PROTO_SCHEMA_H_
#define WEIR_INGEST_FORMATS_PROTOBUF_PROTO_SCHEMA_H_

#include <algorithm>
#include <cstdint>
#include <functional>
#include <map>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "common/base/status.h"

namespace weir {

struct ProtoMessage;

struct ProtoField {
  // The numbers are those of descriptor.proto.
  enum class Kind : uint8_t {
    kDouble = 1,
    kFloat = 2,
    kInt64 = 3,
    kUint64 = 4,
    kInt32 = 5,
    kFixed64 = 6,
    kFixed32 = 7,
    kBool = 8,
    kString = 9,
    kGroup = 10,
    kMessage = 11,
    kBytes = 12,
    kUint32 = 13,
    kEnum = 14,
    kSfixed32 = 15,
    kSfixed64 = 16,
    kSint32 = 17,
    kSint64 = 18
  };

  // As it would be on the wire.
  struct Default {
    uint64_t bits = 0;
    std::string bytes;
  };

  Kind kind = Kind::kInt64;
  // Of one value.
  uint8_t wire_type = 0;
  bool repeated = false;
  // Whether it is null when absent, and not zero or empty.
  bool nullable = false;
  uint32_t number = 0;
  const ProtoMessage* message = nullptr;
  std::string name;
  // What proto2 says that an absent one is.
  std::optional<Default> fallback;
  std::map<int32_t, std::string> symbols;
};

struct ProtoMessage {
  // What stands for something else than an object of its fields.
  enum class Meaning : uint8_t {
    kObject,
    kMapEntry,
    kItsField,  // A wrapper, or one of the types of struct.proto.
    kTimestamp,
    kDuration,
    kDate,
    kTimeOfDay,
    kDecimal,
    kUndefined  // Its file was not found.
  };
  static constexpr uint32_t kNoField = ~uint32_t{0};

  uint32_t PlaceOf(uint64_t number) const {
    if (number < places.size()) return places[number];
    const auto found = std::ranges::find(fields, number, &ProtoField::number);
    return found == fields.end() ? kNoField : found - fields.begin();
  }

  std::string name;
  Meaning meaning = Meaning::kObject;
  // By number.
  std::vector<ProtoField> fields;
  // The places of the fields with small numbers.
  std::vector<uint32_t> places;
  // In the order of the Confluent wire format's indexes.
  std::vector<const ProtoMessage*> nested;
};

// The messages of a .proto file and of those that it imports. Immutable.
class ProtoSchema {
 public:
  // Gives the text of a file by the name that imports it, if it is there.
  using Importer =
      std::function<std::optional<std::string>(const std::string& name)>;

  // A text is in the language of .proto files, or a descriptor in base64.
  static StatusOr<std::shared_ptr<const ProtoSchema>> Parse(
      const std::string& name, const std::string& text, const Importer& import);
  // Of what `protoc --descriptor_set_out` writes. The last file is the main
  // one.
  static StatusOr<std::shared_ptr<const ProtoSchema>> ParseSet(
      const std::string& bytes);

  // The main file's own messages, in order.
  const std::vector<const ProtoMessage*>& top() const { return top_; }

  // By its full name or its last part. Without one, the main file's message
  // that no other holds.
  StatusOr<const ProtoMessage*> Find(const std::string& name) const;

 private:
  friend class ProtoCompiler;

  std::map<std::string, ProtoMessage> messages_;
  std::vector<const ProtoMessage*> top_;
};

}  // namespace weir

#endif  // WEIR_INGEST_FORMATS_PROTOBUF_PROTO_SCHEMA_H_
