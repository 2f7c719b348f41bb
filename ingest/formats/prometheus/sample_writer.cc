#include "ingest/formats/prometheus/sample_writer.h"

#include <array>
#include <cstddef>
#include <cstdint>
#include <span>
#include <string>

#include "common/base/hash.h"
#include "common/base/text.h"
#include "formats/prometheus/schema.h"
#include "storage/model/histogram_value.h"
#include "storage/model/nested.h"

namespace weir {
namespace {

Status ToNanos(int64_t time_ms, int64_t& time) {
  if (!__builtin_mul_overflow(time_ms, kMillisecond, &time)) [[likely]]
    return OkStatus();
  return InvalidArgument(
      "the timestamp ", time_ms,
      " is outside the years 1678 to 2261; it must be in milliseconds");
}

ValueRef FloatOf(const ChunkSample& sample) {
  return {Type::kFloat, static_cast<int64_t>(sample.value)};
}

}  // namespace

void SampleWriter::Begin(std::span<const LabelRef> labels) {
  labels_ = labels;
  name_ = {};
  tags_.clear();
  for (const LabelRef& label : labels) {
    if (label.name == kNameLabel) {
      name_ = label.value;
    } else {
      tags_.push_back(label);
    }
  }
  error_ = name_.empty()
               ? InvalidArgument("the series has no label ", kNameLabel)
           : tags_.size() + 1 < labels.size()
               ? InvalidArgument("the label ", kNameLabel, " is given twice")
           : name_ == kExemplarMeasure
               ? InvalidArgument("the name ", name_, " is reserved")
               : OkStatus();
  if (error_.ok()) samples_.Begin(name_, tags_);
}

void SampleWriter::AddSample(const ChunkSample& sample, int64_t version) {
  if (const Status status = TrySample(sample, version); !status.ok())
    Reject(status, sample);
}

void SampleWriter::AddExemplar(const ChunkSample& exemplar,
                               std::span<const LabelRef> labels,
                               int64_t version) {
  if (const Status status = TryExemplar(exemplar, labels, version);
      !status.ok())
    Reject(Annotate(status, "an exemplar"), exemplar);
}

Status SampleWriter::TrySample(const ChunkSample& sample, int64_t version) {
  if (!error_.ok()) return error_;
  int64_t time = 0;
  std::array<NamedValue, 2> fields = {
      {{kValueField, FloatOf(sample)}, {kStartField, {Type::kTimestamp}}}};
  WEIR_RETURN_IF_ERROR(ToNanos(sample.time_ms, time));
  WEIR_RETURN_IF_ERROR(ToNanos(sample.start_ms, fields[1].value.number));
  if (sample.histogram != nullptr) {
    WEIR_RETURN_IF_ERROR(Annotate(Normalize(histogram_ = *sample.histogram),
                                  "the histogram is not valid"));
    bytes_.clear();
    PutHistogram(histogram_, bytes_);
    fields[0] = {kHistogramField, {Type::kHistogram, 0, bytes_}};
  }
  return samples_.AddRow(time, version,
                         std::span(fields).first(sample.start_ms == 0 ? 1 : 2));
}

Status SampleWriter::TryExemplar(const ChunkSample& exemplar,
                                 std::span<const LabelRef> labels,
                                 int64_t version) {
  WEIR_RETURN_IF_ERROR(error_);
  int64_t time = 0;
  WEIR_RETURN_IF_ERROR(ToNanos(exemplar.time_ms, time));
  bytes_.clear();
  for (const LabelRef& label : labels) {
    if (!IsValidUtf8(label.name) || !IsValidUtf8(label.value))
      return InvalidArgument("its label ", Quote(label.name), " is not UTF-8");
    PutEntry(bytes_, label.name, ValueRef::String(label.value));
  }
  // The buckets of a native histogram may each have one in a millisecond, and
  // they need not come in one request. A repeated one still meets itself.
  time = ClampTime(Int128{time} +
                   Hash64(bytes_, exemplar.value) % uint64_t{kMillisecond});
  exemplars_.Begin(kExemplarMeasure, labels_);
  const std::array<NamedValue, 2> fields = {
      {{kValueField, FloatOf(exemplar)},
       {kExemplarLabelsField, {Type::kMap, 0, bytes_}}}};
  return exemplars_.AddRow(time, version, fields);
}

void SampleWriter::Reject(const Status& status, const ChunkSample& sample) {
  // Each sample of a series with too many labels would repeat them all.
  constexpr size_t kMaxLabelsBytes = 1024;
  std::string text = Printable(name_.substr(0, kMaxLabelsBytes)) + '{';
  for (size_t i = 0; i < tags_.size() && text.size() < kMaxLabelsBytes; ++i)
    text += Cat(i == 0 ? "" : ",",
                Printable(tags_[i].name.substr(0, kMaxLabelsBytes)), '=',
                Quote(tags_[i].value));
  out_.Reject(
      name_.empty() ? status : Annotate(status, "metric ", Quote(name_)),
      Cat(text, "} ",
          sample.histogram != nullptr ? "histogram"
                                      : Cat(FloatOf(sample).as_float()),
          ' ', sample.time_ms));
}

}  // namespace weir
