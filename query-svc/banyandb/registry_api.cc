#include "query-svc/banyandb/registry_api.h"

#include "banyandb/database/v1/group.pb.h"
#include "banyandb/database/v1/registry.pb.h"
#include "formats/banyandb/messages.h"
#include "weir/v1/submit.pb.h"

namespace weir {

namespace {

using google::protobuf::FieldDescriptor;
using google::protobuf::Message;

// In each of these messages the first field is the one that matters.
const FieldDescriptor* FieldAt(const Message& message, int index = 0) {
  return message.GetDescriptor()->field(index);
}

std::string FirstString(const Message& message) {
  return message.GetReflection()->GetString(message, FieldAt(message));
}

// Returns the key of the schema that a Get, Exist or Delete request names.
StatusOr<SchemaKey> NamedKey(SchemaKind kind, const Message& request) {
  const SchemaKey key = kind == SchemaKind::kGroup
                            ? SchemaKey{FirstString(request)}
                            : KeyOf(kind, request);
  if (key.group.empty()) return InvalidArgument("the request names no group");
  return key;
}

StatusOr<int64_t> Change(v1::SchemaChange::Action action, const SchemaKey& key,
                         std::string message, Call& call) {
  v1::Submission submission;
  v1::SchemaChange& change = *submission.mutable_schema_change();
  change.set_action(action);
  change.set_kind(static_cast<uint32_t>(key.kind));
  change.set_group(key.group);
  change.set_name(key.name);
  change.set_message(std::move(message));
  v1::Receipt receipt;
  WEIR_RETURN_IF_ERROR(call.Submit(submission, receipt));
  return receipt.mod_revision();
}

template <v1::SchemaChange::Action kAction>
Status Put(SchemaKind kind, Call& call, const Message& request,
           Message& response) {
  if (!request.GetReflection()->HasField(request, FieldAt(request)))
    return InvalidArgument(FieldAt(request)->name(), " is required");
  const Message& schema =
      request.GetReflection()->GetMessage(request, FieldAt(request));
  WEIR_ASSIGN_OR_RETURN(
      const int64_t revision,
      Change(kAction, KeyOf(kind, schema), schema.SerializeAsString(), call));
  response.GetReflection()->SetInt64(&response, FieldAt(response), revision);
  return OkStatus();
}

Status Delete(SchemaKind kind, Call& call, const Message& request,
              Message& response) {
  WEIR_ASSIGN_OR_RETURN(const SchemaKey key, NamedKey(kind, request));
  WEIR_ASSIGN_OR_RETURN(const int64_t revision,
                        Change(v1::SchemaChange::DELETE, key, "", call));
  response.GetReflection()->SetBool(&response, FieldAt(response),
                                    revision != 0);
  for (const int time : {1, 2})
    response.GetReflection()->SetInt64(&response, FieldAt(response, time),
                                       revision);
  return OkStatus();
}

Status Get(SchemaKind kind, Call& call, const Message& request,
           Message& response) {
  WEIR_ASSIGN_OR_RETURN(const SchemaKey key, NamedKey(kind, request));
  WEIR_ASSIGN_OR_RETURN(const auto catalog, call.ReadCatalog());
  return Describe(
      *catalog, key,
      *response.GetReflection()->MutableMessage(&response, FieldAt(response)));
}

Status List(SchemaKind kind, Call& call, const Message& request,
            Message& response) {
  const bool of_groups = kind == SchemaKind::kGroup;
  const std::string group = of_groups ? "" : FirstString(request);
  if (!of_groups && group.empty())
    return InvalidArgument("the request names no group");
  WEIR_ASSIGN_OR_RETURN(const auto catalog, call.ReadCatalog());
  for (const auto& [key, schema] : catalog->schemas) {
    if (key.kind == kind && (of_groups || key.group == group))
      WEIR_RETURN_IF_ERROR(Describe(
          *catalog, key,
          *response.GetReflection()->AddMessage(&response, FieldAt(response))));
  }
  return OkStatus();
}

Status Exist(SchemaKind kind, Call& call, const Message& request,
             Message& response) {
  WEIR_ASSIGN_OR_RETURN(const SchemaKey key, NamedKey(kind, request));
  WEIR_ASSIGN_OR_RETURN(const auto catalog, call.ReadCatalog());
  const google::protobuf::Reflection& values = *response.GetReflection();
  values.SetBool(&response, FieldAt(response),
                 catalog->FindGroup(key.group) != nullptr);
  if (kind != SchemaKind::kGroup)
    values.SetBool(&response, FieldAt(response, 1),
                   catalog->FindSchema(key) != nullptr);
  return OkStatus();
}

}  // namespace

void AddRegistryMethods(std::vector<Method>& methods) {
  using Handler = Status (*)(SchemaKind, Call&, const Message&, Message&);
  const std::tuple<const char*, Needs, Handler> handlers[] = {
      {"Create", Needs::kAdmin, Put<v1::SchemaChange::CREATE>},
      {"Update", Needs::kAdmin, Put<v1::SchemaChange::UPDATE>},
      {"Delete", Needs::kAdmin, Delete},
      {"Get", Needs::kAnyRight, Get},
      {"List", Needs::kAnyRight, List},
      {"Exist", Needs::kAnyRight, Exist}};
  for (int number = 0; number < static_cast<int>(SchemaKind::kDeletion);
       ++number) {
    const auto kind = static_cast<SchemaKind>(number);
    const google::protobuf::FileDescriptor* file =
        kind == SchemaKind::kGroup
            ? database::GroupRegistryServiceGetRequest::descriptor()->file()
            : database::MeasureRegistryServiceGetRequest::descriptor()->file();
    const google::protobuf::ServiceDescriptor* service =
        file->FindServiceByName(NewMessage(kind)->GetDescriptor()->name() +
                                "RegistryService");
    for (const auto& [name, needs, handler] : handlers) {
      if (kind != SchemaKind::kGroup || handler != Delete)
        methods.push_back({service->FindMethodByName(name), needs,
                           std::bind_front(handler, kind)});
    }
  }
}

}  // namespace weir
