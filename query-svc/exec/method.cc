#include "query-svc/exec/method.h"

#include "common/base/text.h"
#include "weir/v1/options.pb.h"

namespace weir {

namespace {

using google::protobuf::Message;

const Message& PrototypeOf(const google::protobuf::Descriptor* type) {
  return *google::protobuf::MessageFactory::generated_factory()->GetPrototype(
      type);
}

}  // namespace

std::unique_ptr<Message> Method::NewRequest() const {
  return std::unique_ptr<Message>(PrototypeOf(descriptor->input_type()).New());
}

Message* Method::NewResponse(google::protobuf::Arena& arena) const {
  return PrototypeOf(descriptor->output_type()).New(&arena);
}

std::string Method::Name() const {
  return Cat(descriptor->service()->name(), '/', descriptor->name());
}

std::vector<std::string> Method::Routes() const {
  std::vector<std::string> routes;
  for (std::string route : descriptor->options().GetRepeatedExtension(v1::http))
    routes.push_back(route.insert(route.find('/'), "/api"));
  return routes;
}

}  // namespace weir
