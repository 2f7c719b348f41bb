#include "query-svc/exec/remote_read.h"

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <span>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "common/base/big_endian.h"
#include "common/base/compression.h"
#include "common/base/crc.h"
#include "common/base/wire_reader.h"
#include "common/base/wire_writer.h"
#include "formats/export/labelled_scan.h"
#include "formats/prometheus/histogram_message.h"
#include "formats/prometheus/metric_reader.h"
#include "query-svc/exec/shard_plan.h"
#include "weir/v1/shard_query.pb.h"

namespace weir {
namespace {

constexpr size_t kMaxRequestBytes = 32 << 20;
// A series goes on in the next frame after this, as with Prometheus's own
// server.
constexpr size_t kFrameBytes = 1 << 20;

struct ReadRequest {
  // Each a Query message.
  std::vector<std::string> queries;
  bool streamed = false;
};

StatusOr<MetricQuery> ParseQuery(std::string_view message) {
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

StatusOr<ReadRequest> ParseRequest(std::string_view packed) {
  std::string plain;
  WEIR_RETURN_IF_ERROR(Annotate(Unsnappy(packed, kMaxRequestBytes, plain),
                                "the body cannot be read"));
  ReadRequest request;
  std::vector<uint64_t> accepted;
  bool malformed = false;
  for (WireReader in(plain, malformed); in.Next();) {
    if (in.field() == 2) in.AppendNumbers(false, accepted);
    if (in.field() != 1) continue;
    WEIR_RETURN_IF_ERROR(
        ParseQuery(request.queries.emplace_back(in.Bytes())).status());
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

Status Charge(QueryContext& context, size_t bytes) {
  WEIR_RETURN_IF_ERROR(context.Check());
  return context.Charge(static_cast<int64_t>(bytes));
}

StatusOr<std::vector<MetricSeries>> ReadStored(const View& view,
                                               const v1::MetricsPlan& plan,
                                               RowFileCache& files,
                                               QueryContext& context) {
  WEIR_ASSIGN_OR_RETURN(const std::vector<const Resource*> measures,
                        MeasuresOf(view.catalog(), plan.group()));
  WEIR_ASSIGN_OR_RETURN(MetricQuery query, ParseQuery(plan.query()));
  query.start_timestamps = plan.start_timestamps();
  query.watch = [&](size_t bytes) { return Charge(context, bytes); };
  query.files = &files;
  std::vector<MetricSeries> found;
  for (const Resource* measure : measures)
    WEIR_RETURN_IF_ERROR(ReadMetrics(view, *measure, query, nullptr, found));
  return found;
}

StatusOr<std::vector<MetricSeries>> ReadFromShards(const View& view,
                                                   const v1::MetricsPlan& plan,
                                                   QueryContext& context) {
  v1::ShardQuery query;
  *query.mutable_metrics() = plan;
  WEIR_ASSIGN_OR_RETURN(const auto results, AskShards(view, query, context));
  std::vector<MetricSeries> found;
  for (const auto& [shard, result] : results) {
    WEIR_RETURN_IF_ERROR(Charge(context, result.data().size()));
    ByteReader in(result.data());
    while (!in.empty()) {
      MetricSeries& series = found.emplace_back();
      for (uint64_t left = in.Varint(); left > 0 && in.ok(); --left)
        series.labels.push_back(
            {std::string(in.Sized()), std::string(in.Sized())});
      series.chunks = ReadChunks(in);
    }
    if (!in.ok())
      return DataLoss("the answer for shard ", shard, " cannot be read");
  }
  return found;
}

// By their labels, and none twice.
StatusOr<std::vector<MetricSeries>> FindSeries(const View& view,
                                               const v1::MetricsPlan& plan,
                                               RowFileCache& files,
                                               QueryContext& context) {
  WEIR_ASSIGN_OR_RETURN(std::vector<MetricSeries> found,
                        view.shards != nullptr
                            ? ReadFromShards(view, plan, context)
                            : ReadStored(view, plan, files, context));
  std::ranges::stable_sort(found, {}, &MetricSeries::labels);
  std::vector<MetricSeries> distinct;
  for (MetricSeries& series : found) {
    if (!distinct.empty() && distinct.back().labels == series.labels) {
      MergeChunks(distinct.back().chunks, series.chunks);
    } else {
      distinct.push_back(std::move(series));
    }
  }
  return distinct;
}

// The start of a series, in either kind of reply.
std::string LabelFields(const Labels& labels) {
  std::string fields;
  std::string pair;
  for (const Label& label : labels) {
    pair.clear();
    PutSizedField(pair, 1, label.name);
    PutSizedField(pair, 2, label.value);
    PutSizedField(fields, 1, pair);
  }
  return fields;
}

void PutFrames(const MetricSeries& series, size_t query, std::string& out) {
  const std::string labels = LabelFields(series.labels);
  std::string message = labels;
  std::string nested;
  for (const EncodedChunk& chunk : series.chunks) {
    nested.clear();
    PutVarintField(nested, 1, chunk.first_ms);
    PutVarintField(nested, 2, chunk.last_ms);
    PutVarintField(nested, 3, static_cast<uint8_t>(chunk.encoding));
    PutSizedField(nested, 4, chunk.bytes);
    PutSizedField(message, 2, nested);
    if (message.size() < kFrameBytes && &chunk != &series.chunks.back())
      continue;
    nested.clear();
    PutSizedField(nested, 1, std::exchange(message, labels));
    PutVarintField(nested, 2, query);
    PutVarint(out, nested.size());
    PutBig(out, Crc32c(nested));
    out += nested;
  }
}

// They are read from the chunks, so that their reset hints are those that
// Prometheus would give.
void PutSamples(const MetricSeries& series, std::string& out) {
  std::string message = LabelFields(series.labels);
  std::string nested;
  ForEachSample(series.chunks, [&](const ChunkSample& sample) {
    nested.clear();
    if (sample.histogram != nullptr) {
      PutHistogramMessage(sample, nested);
    } else {
      PutFixedField(nested, 1, sample.value);
      PutVarintField(nested, 2, sample.time_ms);
    }
    PutSizedField(message, sample.histogram != nullptr ? 4 : 2, nested);
  });
  PutSizedField(out, 1, message);
}

}  // namespace

StatusOr<std::string> AnswerMetrics(const View& view,
                                    const v1::MetricsPlan& plan,
                                    QueryContext& context) {
  RowFileCache files;
  WEIR_ASSIGN_OR_RETURN(const std::vector<MetricSeries> found,
                        ReadStored(view, plan, files, context));
  std::string bytes;
  for (const MetricSeries& series : found) {
    PutVarint(bytes, series.labels.size());
    for (const Label& label : series.labels) {
      PutSized(bytes, label.name);
      PutSized(bytes, label.value);
    }
    PutChunks(series.chunks, bytes);
  }
  return bytes;
}

StatusOr<ReadReply> RemoteRead(Call& call, const std::string& group,
                               std::string_view packed, bool start_timestamps) {
  WEIR_ASSIGN_OR_RETURN(ReadRequest request, ParseRequest(packed));
  WEIR_ASSIGN_OR_RETURN(const View view, call.Open({}));
  WEIR_RETURN_IF_ERROR(MeasuresOf(view.catalog(), group).status());
  QueryContext& context = call.context();
  v1::MetricsPlan plan;
  plan.set_group(group);
  plan.set_start_timestamps(start_timestamps);
  ReadReply reply = {request.streamed};
  RowFileCache files;
  for (size_t i = 0; i < request.queries.size(); ++i) {
    plan.set_query(request.queries[i]);
    WEIR_ASSIGN_OR_RETURN(std::vector<MetricSeries> found,
                          FindSeries(view, plan, files, context));
    std::string result;
    for (MetricSeries& series : found) {
      const size_t before = result.size();
      request.streamed ? PutFrames(series, i, result)
                       : PutSamples(series, result);
      series = {};
      // The result is copied once more, and only chunks give back as much.
      WEIR_RETURN_IF_ERROR(Charge(
          context, (request.streamed ? 1 : 2) * (result.size() - before)));
    }
    if (request.streamed) {
      reply.body += result;
    } else {
      PutSizedField(reply.body, 1, result);
    }
  }
  if (!request.streamed) reply.body = Snappy(reply.body);
  return reply;
}

}  // namespace weir
