#include "ingest/formats/protobuf/proto_schema.h"

#include <google/protobuf/compiler/parser.h>
#include <google/protobuf/descriptor.h>
#include <google/protobuf/descriptor.pb.h>
#include <google/protobuf/io/tokenizer.h>
#include <google/protobuf/io/zero_copy_stream_impl_lite.h>

#include <algorithm>
#include <bit>
#include <set>
#include <string_view>
#include <utility>

#include "absl/strings/escaping.h"
#include "common/base/bytes.h"
#include "common/base/text.h"
#include "common/base/unicode.h"
#include "ingest/formats/protobuf/known_proto_files.h"
#include "ingest/text/setting_hints.h"

namespace weir {
namespace {

namespace pb = google::protobuf;
using MessageMeaning = ProtoMessage::Meaning;

constexpr uint32_t kMaxDenseNumber = 2047;

class ErrorRecorder final : public pb::io::ErrorCollector,
                            public pb::DescriptorPool::ErrorCollector {
 public:
  void AddError(int line, int /*column*/, const std::string& message) override {
    if (first.empty()) first = Cat("line ", line + 1, ": ", Printable(message));
  }
  void AddError(const std::string& /*file*/, const std::string& element,
                const pb::Message* /*descriptor*/, ErrorLocation /*location*/,
                const std::string& message) override {
    if (first.empty()) first = Printable(Cat(element, ": ", message));
  }

  std::string first;
};

// Confluent's indexes count the messages that a text spells out, and not the
// one that the parser makes up for each `map`. Only those have their option set
// before linking.
void PutMapEntriesLast(pb::DescriptorProto& message) {
  auto& nested = *message.mutable_nested_type();
  std::stable_partition(nested.pointer_begin(), nested.pointer_end(),
                        [](const pb::DescriptorProto* inner) {
                          return !inner->options().map_entry();
                        });
  for (pb::DescriptorProto& inner : nested) PutMapEntriesLast(inner);
}

StatusOr<pb::FileDescriptorProto> ParseFile(const std::string& name,
                                            const std::string& saved) {
  pb::FileDescriptorProto file;
  const std::string text(WithoutByteOrderMark(WideToUtf8(saved)));
  std::string bytes;
  if (text.find_first_of(";{") != text.npos ||
      !absl::Base64Unescape(text, &bytes) || !file.ParseFromString(bytes)) {
    file.Clear();
    ErrorRecorder parse_errors;
    pb::io::ArrayInputStream stream(text.data(), static_cast<int>(text.size()));
    pb::io::Tokenizer tokens(&stream, &parse_errors);
    pb::compiler::Parser parser;
    parser.RecordErrorsTo(&parse_errors);
    // It would remark on a file without `syntax`.
    const pb::LogSilencer silence;
    if (!parser.Parse(&tokens, &file) || !parse_errors.first.empty())
      return InvalidArgument("invalid Protobuf schema ", Quote(name), ": ",
                             parse_errors.first);
    for (pb::DescriptorProto& message : *file.mutable_message_type())
      PutMapEntriesLast(message);
  }
  file.set_name(name);
  return file;
}

MessageMeaning MeaningOf(const pb::Descriptor& message) {
  static const std::map<std::string_view, MessageMeaning> kKnown = {
      {"google.protobuf.Timestamp", MessageMeaning::kTimestamp},
      {"google.protobuf.Duration", MessageMeaning::kDuration},
      {"google.type.Date", MessageMeaning::kDate},
      {"google.type.TimeOfDay", MessageMeaning::kTimeOfDay},
      {"confluent.type.Decimal", MessageMeaning::kDecimal}};
  const std::string_view name = message.full_name();
  if (const auto known = kKnown.find(name); known != kKnown.end())
    return known->second;
  if (name.starts_with("google.protobuf.") && message.field_count() > 0 &&
      (name.ends_with("Value") || name.ends_with(".Struct")))
    return MessageMeaning::kWrapper;
  if (message.options().map_entry()) return MessageMeaning::kMapEntry;
  return message.file()->pool()->FindMessageTypeByName(message.full_name()) ==
                 &message
             ? MessageMeaning::kObject
             : MessageMeaning::kUndefined;
}

uint8_t WireTypeOf(ProtoField::Kind kind) {
  using Kind = ProtoField::Kind;
  if (kind == Kind::kDouble || kind == Kind::kFixed64 ||
      kind == Kind::kSfixed64)
    return 1;
  if (kind == Kind::kFloat || kind == Kind::kFixed32 || kind == Kind::kSfixed32)
    return 5;
  if (kind == Kind::kGroup) return 3;
  return kind == Kind::kString || kind == Kind::kBytes || kind == Kind::kMessage
             ? 2
             : 0;
}

ProtoField::Default DefaultOf(const pb::FieldDescriptor& field) {
  using enum pb::FieldDescriptor::CppType;
  const auto of_signed = [&](int64_t number) -> ProtoField::Default {
    return {field.type() == pb::FieldDescriptor::TYPE_SINT32 ||
                    field.type() == pb::FieldDescriptor::TYPE_SINT64
                ? ZigZag(number)
                : static_cast<uint64_t>(number)};
  };
  switch (field.cpp_type()) {
    case CPPTYPE_INT32:
      return of_signed(field.default_value_int32());
    case CPPTYPE_INT64:
      return of_signed(field.default_value_int64());
    case CPPTYPE_ENUM:
      return of_signed(field.default_value_enum()->number());
    case CPPTYPE_UINT32:
      return {field.default_value_uint32()};
    case CPPTYPE_UINT64:
      return {field.default_value_uint64()};
    case CPPTYPE_BOOL:
      return {field.default_value_bool()};
    case CPPTYPE_FLOAT:
      return {std::bit_cast<uint32_t>(field.default_value_float())};
    case CPPTYPE_DOUBLE:
      return {std::bit_cast<uint64_t>(field.default_value_double())};
    case CPPTYPE_STRING:
      return {.bytes = field.default_value_string()};
    default:
      return {};
  }
}

}  // namespace

// Links files, and keeps of their descriptors what a reader needs.
class ProtoCompiler {
 public:
  explicit ProtoCompiler(ProtoSchema::Importer import)
      : import_(std::move(import)) {
    // Files that only declare options, such as confluent/meta.proto, are often
    // not registered, and decoding does not need them.
    pool_.AllowUnknownDependencies();
  }

  StatusOr<const pb::FileDescriptor*> Link(
      const pb::FileDescriptorProto& file) {
    tried_.insert(file.name());
    for (const std::string& name : file.dependency()) {
      if (!tried_.insert(name).second) continue;
      pb::FileDescriptorProto imported;
      if (const pb::FileDescriptor* const known =
              name.starts_with("google/protobuf/")
                  ? pb::DescriptorPool::generated_pool()->FindFileByName(name)
                  : nullptr) {
        known->CopyTo(&imported);
      } else if (const std::optional<std::string> text = FindImport(name)) {
        WEIR_ASSIGN_OR_RETURN(imported, ParseFile(name, *text));
      } else {
        continue;
      }
      WEIR_RETURN_IF_ERROR(Link(imported).status());
    }
    ErrorRecorder parse_errors;
    const pb::FileDescriptor* const linked =
        pool_.BuildFileCollectingErrors(file, &parse_errors);
    if (linked == nullptr)
      return InvalidArgument("invalid Protobuf schema ", Quote(file.name()),
                             ": ", parse_errors.first);
    schema->top_.clear();
    for (int i = 0; i < linked->message_type_count(); ++i)
      schema->top_.push_back(Compile(*linked->message_type(i)));
    return linked;
  }

  const std::shared_ptr<ProtoSchema> schema = std::make_shared<ProtoSchema>();

 private:
  std::optional<std::string> FindImport(const std::string& name) const {
    std::optional<std::string> text = import_(name);
    if (!text) text = KnownProtoFile(name);
    return text;
  }

  const ProtoMessage* Compile(const pb::Descriptor& from) {
    const auto [entry, added] = schema->messages_.try_emplace(from.full_name());
    ProtoMessage& message = entry->second;
    if (!added) return &message;
    message.name = from.full_name();
    message.meaning = MeaningOf(from);
    for (int i = 0; i < from.field_count(); ++i)
      message.fields.push_back(Compile(*from.field(i)));
    std::ranges::sort(message.fields, {}, &ProtoField::number);
    for (uint32_t index = 0; index < message.fields.size(); ++index) {
      if (message.fields[index].number > kMaxDenseNumber) break;
      message.indexes.resize(message.fields[index].number,
                             ProtoMessage::kNoField);
      message.indexes.push_back(index);
    }
    if (message.meaning == MessageMeaning::kMapEntry &&
        message.fields.size() != 2)
      message.meaning = MessageMeaning::kObject;
    for (int i = 0; i < from.nested_type_count(); ++i)
      message.nested.push_back(Compile(*from.nested_type(i)));
    return &message;
  }

  ProtoField Compile(const pb::FieldDescriptor& from) {
    const auto kind = static_cast<ProtoField::Kind>(from.type());
    ProtoField field = {kind,
                        WireTypeOf(kind),
                        from.is_repeated(),
                        from.has_presence(),
                        static_cast<uint32_t>(from.number()),
                        from.message_type() == nullptr
                            ? nullptr
                            : Compile(*from.message_type()),
                        from.name()};
    if (from.has_default_value()) field.fallback = DefaultOf(from);
    for (int i = 0;
         from.enum_type() != nullptr && i < from.enum_type()->value_count();
         ++i)
      field.symbols.emplace(from.enum_type()->value(i)->number(),
                            from.enum_type()->value(i)->name());
    return field;
  }

  const ProtoSchema::Importer import_;
  pb::DescriptorPool pool_;
  std::set<std::string> tried_;
};

StatusOr<std::shared_ptr<const ProtoSchema>> ProtoSchema::Parse(
    const std::string& name, const std::string& text, const Importer& import) {
  WEIR_ASSIGN_OR_RETURN(const pb::FileDescriptorProto file,
                        ParseFile(name, text));
  ProtoCompiler compiler(import);
  WEIR_RETURN_IF_ERROR(compiler.Link(file).status());
  return compiler.schema;
}

StatusOr<std::shared_ptr<const ProtoSchema>> ProtoSchema::ParseSet(
    const std::string& bytes) {
  pb::FileDescriptorSet set;
  if (!set.ParseFromString(bytes) || set.file().empty())
    return InvalidArgument("it is neither a .proto file nor a descriptor set");
  ProtoCompiler compiler([](const std::string&) { return std::nullopt; });
  for (const pb::FileDescriptorProto& file : set.file())
    WEIR_RETURN_IF_ERROR(compiler.Link(file).status());
  return compiler.schema;
}

StatusOr<const ProtoMessage*> ProtoSchema::Find(const std::string& name) const {
  if (const auto exact = messages_.find(name); exact != messages_.end())
    return &exact->second;
  std::vector<const ProtoMessage*> found =
      name.empty() ? top_ : std::vector<const ProtoMessage*>();
  std::vector<std::string> names;
  for (const auto& [full, message] : messages_) {
    if (!name.empty() && full.ends_with('.' + name)) found.push_back(&message);
    for (const ProtoField& field : message.fields) {
      if (name.empty() && field.message != &message)
        std::erase(found, field.message);
    }
  }
  if (found.size() == 1) return found[0];
  for (const ProtoMessage* message : found.empty() ? top_ : found)
    names.push_back(message->name);
  return name.empty() || !found.empty()
             ? InvalidArgument("the schema has several messages; name one of ",
                               Join(names, ", "), kInMessageSetting)
             : InvalidArgument("the schema has no message ", Quote(name),
                               Suggest(name, names));
}

}  // namespace weir
