#include "ingest/formats/banyandb/banyandb_json.h"

#include <google/protobuf/util/json_util.h>

#include "banyandb/measure/v1/measure.pb.h"
#include "banyandb/property/v1/property.pb.h"
#include "banyandb/stream/v1/stream.pb.h"
#include "banyandb/trace/v1/trace.pb.h"

namespace weir {

namespace {

Status Parse(std::string_view json, google::protobuf::Message& message) {
  google::protobuf::util::JsonParseOptions options;
  options.ignore_unknown_fields = true;
  const auto status = google::protobuf::util::JsonStringToMessage(
      {json.data(), json.size()}, &message, options);
  return status.ok() ? OkStatus()
                     : InvalidArgument("invalid WriteRequest: ",
                                       status.message().ToString());
}

}  // namespace

StatusOr<std::string> WriteRequestFromJson(std::string_view json,
                                           bool is_property) {
  if (banyandb::property::v1::Property property; is_property) {
    WEIR_RETURN_IF_ERROR(Parse(json, property));
    return property.SerializeAsString();
  }
  banyandb::measure::v1::WriteRequest point;
  WEIR_RETURN_IF_ERROR(Parse(json, point));
  if (point.has_data_point()) return point.SerializeAsString();
  banyandb::stream::v1::WriteRequest element;
  WEIR_RETURN_IF_ERROR(Parse(json, element));
  if (element.has_element()) return element.SerializeAsString();
  banyandb::trace::v1::WriteRequest span;
  WEIR_RETURN_IF_ERROR(Parse(json, span));
  return span.SerializeAsString();
}

}  // namespace weir
