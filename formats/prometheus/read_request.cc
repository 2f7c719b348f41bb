#include "formats/prometheus/read_request.h"

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <utility>
#include "common/base/compression.h"
#include "common/base/wire_reader.h"

namespace weir {

namespace {

constexpr size_t kMaxReadRequestBytes = 32 << 20;

}  // namespace

StatusOr<MetricQuery> ParseMetricQuery(std::string_view message) {
  bool malformed = false;
  WireReader in(message, malformed);
  MetricQuery query = {
      {ClampTime(Int128{in.NumberOf(1)} * kMillisecond),
       ClampTime((Int128{in.NumberOf(2)} + 1) * kMillisecond - 1)}};
  while (in.Next()) {
    if (in.field() != 3) continue;
    const WireReader matcher = in.Message();
    const int64_t op = matcher.NumberOf(1);
    if (op < 0 || op > 3)
      return InvalidArgument("a matcher has the unknown type ", op);
    WEIR_ASSIGN_OR_RETURN(
        LabelMatcher made,
        LabelMatcher::Create(static_cast<LabelMatcher::Op>(op),
                             std::string(matcher.BytesOf(2)),
                             std::string(matcher.BytesOf(3))));
    query.matchers.push_back(std::move(made));
  }
  if (malformed) return InvalidArgument("the body is not a ReadRequest");
  return query;
}

StatusOr<ReadRequest> ParseReadRequest(std::string_view compressed) {
  std::string plain;
  WEIR_RETURN_IF_ERROR(
      Annotate(Unsnappy(compressed, kMaxReadRequestBytes, plain),
               "the body cannot be read"));
  ReadRequest request;
  std::vector<uint64_t> accepted;
  bool malformed = false;
  for (WireReader in(plain, malformed); in.Next();) {
    if (in.field() == 2) in.AppendNumbers(false, accepted);
    if (in.field() != 1) continue;
    WEIR_RETURN_IF_ERROR(
        ParseMetricQuery(request.queries.emplace_back(in.Bytes())).status());
  }
  if (malformed) return InvalidArgument("the body is not a ReadRequest");
  const auto type =
      std::ranges::find_if(accepted, [](uint64_t one) { return one <= 1; });
  if (type == accepted.end() && !accepted.empty())
    return InvalidArgument(
        "the request accepts neither samples nor streamed chunks");
  request.streamed = type != accepted.end() && *type == 1;
  return request;
}

}  // namespace weir
