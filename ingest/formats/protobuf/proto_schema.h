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

// One field of a Protobuf message type.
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

  // A default value, in the form of a ProtoEntry.
  struct Default {
    uint64_t bits = 0;
    std::string bytes;
  };

  // Returns true if the field is declared as a map.
  inline bool is_map() const;

  Kind kind = Kind::kInt64;
  // The wire type of one value when it is not packed.
  uint8_t wire_type = 0;
  bool repeated = false;
  // Whether an absent field is null. Otherwise it is zero or empty.
  bool nullable = false;
  uint32_t number = 0;
  // The type of a field that holds a message or a map.
  const ProtoMessage* message = nullptr;
  std::string name;
  // The default value that proto2 declares for an absent field.
  std::optional<Default> fallback;
  // The names of an enum's values.
  std::map<int32_t, std::string> symbols;
};

// One Protobuf message type. Its ProtoSchema owns it.
struct ProtoMessage {
  // How a message is read. Well-known types stand for a single value.
  enum class Meaning : uint8_t {
    kObject,
    kMapEntry,
    kWrapper,  // A wrapper, or one of the types of struct.proto.
    kTimestamp,
    kDuration,
    kDate,
    kTimeOfDay,
    kDecimal,
    kUndefined  // The file that defines the type was not found.
  };
  static constexpr uint32_t kNoField = ~uint32_t{0};

  // Returns the index in `fields` of the field with `number`, or kNoField.
  uint32_t IndexOf(uint64_t number) const {
    if (number < indexes.size()) return indexes[number];
    const auto found = std::ranges::find(fields, number, &ProtoField::number);
    return found == fields.end() ? kNoField : found - fields.begin();
  }

  std::string name;
  Meaning meaning = Meaning::kObject;
  // Sorted by field number.
  std::vector<ProtoField> fields;
  // A table of IndexOf() for small field numbers.
  std::vector<uint32_t> indexes;
  // The nested message types, as the Confluent wire format indexes them.
  std::vector<const ProtoMessage*> nested;
};

bool ProtoField::is_map() const {
  return message != nullptr &&
         message->meaning == ProtoMessage::Meaning::kMapEntry;
}

// The message types of a .proto file and of the files that it imports.
// Immutable.
class ProtoSchema {
 public:
  // Returns the text of an imported file, or nothing if it is not found.
  using Importer =
      std::function<std::optional<std::string>(const std::string& name)>;

  // Parses the main file, which is called `name`. `text`, like each imported
  // text, is either .proto source or a FileDescriptorProto in base64.
  static StatusOr<std::shared_ptr<const ProtoSchema>> Parse(
      const std::string& name, const std::string& text, const Importer& import);
  // Parses the output of `protoc --descriptor_set_out`. Its last file is the
  // main file.
  static StatusOr<std::shared_ptr<const ProtoSchema>> ParseSet(
      const std::string& bytes);

  // Returns the main file's top-level messages, in order.
  const std::vector<const ProtoMessage*>& top() const { return top_; }

  // Returns the message with the full or unqualified `name`. For an empty name,
  // returns the one message of the main file that no other message contains.
  StatusOr<const ProtoMessage*> Find(const std::string& name) const;

 private:
  friend class ProtoCompiler;

  std::map<std::string, ProtoMessage> messages_;
  std::vector<const ProtoMessage*> top_;
};

}  // namespace weir

#endif  // WEIR_INGEST_FORMATS_PROTOBUF_PROTO_SCHEMA_H_
