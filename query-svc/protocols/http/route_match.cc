#include "query-svc/protocols/http/route_match.h"

#include <algorithm>

#include "absl/strings/str_split.h"
#include "common/base/text.h"
#include "common/rpc/http_syntax.h"

namespace weir {

namespace {

using google::protobuf::FieldDescriptor;

struct Route {
  std::string verb;
  std::vector<std::string> segments;
  const Method* method;
};

bool IsField(const std::string& segment) { return segment.starts_with('{'); }

// Routes with fewer fields in their paths come first.
std::vector<Route> ListRoutes() {
  std::vector<Route> routes;
  for (const Method& method : ApiMethods()) {
    for (const std::string& route : method.Routes()) {
      const size_t space = route.find(' ');
      routes.push_back({route.substr(0, space),
                        absl::StrSplit(route.substr(space + 1), '/'), &method});
    }
  }
  std::ranges::stable_sort(routes, {}, [](const Route& route) {
    return std::ranges::count_if(route.segments, IsField);
  });
  return routes;
}

Status SetScalar(const FieldDescriptor& field, const std::string& text,
                 google::protobuf::Message& message) {
  const google::protobuf::Reflection& values = *message.GetReflection();
  const std::string word = Lowercase(Trim(text));
  const std::optional<int64_t> number = ParseInt(word);
  if (field.cpp_type() == FieldDescriptor::CPPTYPE_STRING &&
      IsValidUtf8(text)) {
    values.SetString(&message, &field, text);
  } else if (field.cpp_type() == FieldDescriptor::CPPTYPE_BOOL &&
             (word == "true" || word == "false" || word == "1" ||
              word == "0")) {
    values.SetBool(&message, &field, word == "true" || word == "1");
  } else if (field.cpp_type() == FieldDescriptor::CPPTYPE_INT64 && number) {
    values.SetInt64(&message, &field, *number);
  } else if (field.cpp_type() == FieldDescriptor::CPPTYPE_UINT32 &&
             number >= 0 && number <= UINT32_MAX) {
    values.SetUInt32(&message, &field, *number);
  } else {
    return InvalidArgument(Quote(text), " is not a value for ", field.name(),
                           ", which is of the type ", field.type_name());
  }
  return OkStatus();
}

}  // namespace

StatusOr<RouteMatch> MatchRoute(std::string_view verb, std::string_view path) {
  static const std::vector<Route> routes = ListRoutes();
  std::vector<std::string> segments = absl::StrSplit(ToAbsl(path), '/');
  for (std::string& segment : segments) segment = PercentDecode(segment);
  std::vector<std::string> verbs;
  for (const Route& route : routes) {
    if (!std::ranges::equal(
            route.segments, segments,
            [](const std::string& wanted, const std::string& given) {
              // Without its ID, a deletion takes all properties of a name.
              return IsField(wanted) ? !given.empty() || wanted == "{id}"
                                     : wanted == given;
            }))
      continue;
    if (std::ranges::count(verbs, route.verb) == 0) verbs.push_back(route.verb);
    if (route.verb != verb) continue;
    RouteMatch match = {route.method};
    for (size_t i = 0; i < segments.size(); ++i) {
      const std::string& wanted = route.segments[i];
      if (IsField(wanted))
        match.fields.emplace_back(wanted.substr(1, wanted.size() - 2),
                                  segments[i]);
    }
    return match;
  }
  return verbs.empty() ? NotFound("there is no route ", Quote(path))
                       : NotFound("the route ", Quote(path), " takes ",
                                  Join(verbs, " or "));
}

Status SetField(std::string_view path, const std::string& text,
                google::protobuf::Message& message) {
  const size_t dot = path.find('.');
  const std::string name(path.substr(0, dot));
  const google::protobuf::Descriptor& type = *message.GetDescriptor();
  const FieldDescriptor* field = type.FindFieldByName(name);
  if (field == nullptr) field = type.FindFieldByCamelcaseName(name);
  if (field == nullptr) return OkStatus();
  if (field->is_repeated() ||
      (dot == path.npos) != (field->message_type() == nullptr))
    return InvalidArgument(field->name(), " cannot be set in the URL");
  if (dot == path.npos) return SetScalar(*field, text, message);
  return SetField(path.substr(dot + 1), text,
                  *message.GetReflection()->MutableMessage(&message, field));
}

}  // namespace weir
