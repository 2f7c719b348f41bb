#include "query-svc/protocols/prometheus/remote_read.h"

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
#include "common/base/wire_writer.h"
#include "formats/export/labelled_scan.h"
#include "formats/prometheus/histogram_message.h"
#include "formats/prometheus/metric_reader.h"
#include "formats/prometheus/read_request.h"
#include "weir/v1/shard_query.pb.h"

namespace weir {
namespace {

// A series goes on in the next frame after this, as with Prometheus's own
// server.
constexpr size_t kFrameBytes = 1 << 20;

Status Charge(QueryContext& context, size_t bytes) {
  WEIR_RETURN_IF_ERROR(context.Check());
  return context.Charge(static_cast<int64_t>(bytes));
}

// Returns the series in the order of their labels, with equal labels merged.
StatusOr<std::vector<MetricSeries>> FindSeries(ShardSet& shards,
                                               const v1::MetricsPlan& plan) {
  WEIR_ASSIGN_OR_RETURN(std::vector<MetricSeries> found,
                        shards.FindMetrics(plan));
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

// The samples are decoded from the chunks, so that their reset hints are those
// that Prometheus would give.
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

StatusOr<ReadReply> RemoteRead(Call& call, const std::string& group,
                               std::string_view compressed,
                               bool start_timestamps) {
  WEIR_ASSIGN_OR_RETURN(ReadRequest request, ParseReadRequest(compressed));
  WEIR_ASSIGN_OR_RETURN(const auto shards, call.Open({}));
  WEIR_RETURN_IF_ERROR(MeasuresOf(shards->catalog(), group).status());
  QueryContext& context = call.context();
  v1::MetricsPlan plan;
  plan.set_group(group);
  plan.set_start_timestamps(start_timestamps);
  ReadReply reply = {request.streamed};

  for (size_t i = 0; i < request.queries.size(); ++i) {
    plan.set_query(request.queries[i]);
    WEIR_ASSIGN_OR_RETURN(std::vector<MetricSeries> found,
                          FindSeries(*shards, plan));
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
