#include "ingest/formats/registry/framed_reader.h"

#include <algorithm>
#include <cstdint>
#include <utility>
#include <vector>

#include "common/base/status.h"

namespace weir {
namespace {

// Follows the frame's indexes, and sets `data` to what comes after them. Null
// if the schema has no message there.
const ProtoMessage* FindMessage(const WriterSchema& schema,
                                const SchemaFrame& frame,
                                std::string_view& data) {
  ByteReader in(frame.indexes ? *frame.indexes : frame.data);
  const std::vector<const ProtoMessage*>* level = &schema.proto->top();
  const ProtoMessage* message = nullptr;
  // No index stands for the first message.
  const int64_t count = in.Signed();
  for (int64_t i = 0; i < std::max<int64_t>(count, 1); ++i) {
    const auto index = static_cast<uint64_t>(count == 0 ? 0 : in.Signed());
    if (count < 0 || !in.ok()) return nullptr;
    // A local file need not have the messages in the registry's order.
    if (schema.message != nullptr) continue;
    if (index >= level->size()) return nullptr;
    message = (*level)[index];
    level = &message->nested;
  }
  data = frame.indexes ? frame.data : in.rest();
  return schema.message != nullptr ? schema.message : message;
}

Status NoSuchMessage() {
  return InvalidArgument(
      "the record names a Protobuf message that its schema lacks");
}

}  // namespace

StatusOr<const WriterSchema*> FramedReader::FindSlow(const SchemaFrame& frame,
                                                     const std::string& topic,
                                                     RecordPart part) {
  lookup_.assign(frame.id).append(topic).push_back(static_cast<char>(part));
  auto known = schemas_.find(lookup_);
  if (known == schemas_.end()) {
    if (registry_ == nullptr)
      return InvalidArgument(
          "the record names a schema of a registry, but the config has no "
          "`schema_registry`");
    WEIR_ASSIGN_OR_RETURN(
        std::shared_ptr<const WriterSchema> schema,
        registry_->Find(frame.Route(), SubjectOf(topic, part)));
    known = schemas_.emplace(lookup_, std::move(schema)).first;
  }
  LastFound& last = last_[static_cast<size_t>(part)];
  last.id = frame.id;
  last.topic = topic;
  last.schema = known->second.get();
  return last.schema;
}

void FramedReader::ReadMessages(const WriterSchema& schema,
                                const SchemaFrame& frame,
                                std::string_view payload) {
  if (schema.avro != nullptr)
    return avro_.ReadMessages(schema.avro->root(), frame.data, 1, payload);
  if (schema.proto == nullptr) return json_.ReadMessages(frame.data);
  std::string_view data;
  const ProtoMessage* const message = FindMessage(schema, frame, data);
  message != nullptr ? proto_.ReadMessages(*message, data, payload)
                     : out_.Reject(NoSuchMessage(), payload);
}

Status FramedReader::ReadDatum(const WriterSchema& schema,
                               const SchemaFrame& frame, Field& top) {
  if (schema.avro != nullptr)
    return avro_.ReadDatum(schema.avro->root(), frame.data, top);
  if (schema.proto == nullptr) return json_.ReadValue(frame.data, top);
  std::string_view data;
  const ProtoMessage* const message = FindMessage(schema, frame, data);
  return message != nullptr ? proto_.ReadDatum(*message, data, top)
                            : NoSuchMessage();
}

}  // namespace weir
