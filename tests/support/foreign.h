#ifndef WEIR_TESTS_SUPPORT_FOREIGN_H_
#define WEIR_TESTS_SUPPORT_FOREIGN_H_

#include <algorithm>
#include <bit>
#include <cstddef>
#include <cstdint>
#include <span>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "common/base/big_endian.h"
#include "common/base/compression.h"
#include "formats/prometheus/block_reader.h"
#include "formats/tsm/shard_reader.h"
#include "formats/tsm/tsm_block.h"
#include "storage/model/histogram_value.h"
#include "storage/model/json_text.h"

namespace weir {

// What the tests of Prometheus's and InfluxDB's files share.

// With buckets on both sides, or with custom bounds.
inline Histogram SomeHistogram(uint64_t step, bool floats = false,
                               bool custom = false) {
  const auto count = [&](uint64_t number) {
    return floats ? std::bit_cast<uint64_t>(0.5 * static_cast<double>(number))
                  : number;
  };
  Histogram histogram = {
      .floats = floats,
      .count = count(4 * step + 3),
      .sum = std::bit_cast<uint64_t>(0.1 * static_cast<double>(step))};
  if (custom) {
    histogram.layout = {.schema = kCustomSchema,
                        .spans = {{{{0, 3}}, {}}},
                        .bounds = {std::bit_cast<uint64_t>(0.25),
                                   std::bit_cast<uint64_t>(1e30)}};
    histogram.buckets[0] = {count(step), count(3 * step), count(3)};
    return histogram;
  }
  histogram.layout = {
      3, std::bit_cast<uint64_t>(0.001), {{{{-2, 1}, {5, 2}}, {{4, 1}}}}};
  histogram.zero_count = count(1);
  histogram.buckets = {
      {{count(step), count(2 * step), count(2)}, {count(step)}}};
  return histogram;
}

// Keeps each sample or row as a line.
struct LineSink final : SampleSink, PointSink {
  Status OnSeries(std::span<const LabelRef> labels, double done) override {
    return OnSeries("", labels, done);
  }
  Status OnSeries(std::string_view measurement, std::span<const LabelRef> tags,
                  double /*done*/) override {
    series = measurement;
    for (const LabelRef& tag : tags)
      series += Cat('|', tag.name, '=', tag.value);
    return OkStatus();
  }
  Status OnSample(const ChunkSample& sample) override {
    std::string value = Cat(sample.value);
    if (sample.histogram != nullptr) PutHistogram(*sample.histogram, value);
    return Add(Cat(series, ' ', sample.time_ms, ' ', value));
  }
  Status OnRow(int64_t time, std::span<const NamedValue> fields) override {
    std::string line = Cat(series, ' ', time);
    for (const NamedValue& field : fields)
      line += Cat(' ', field.name, '=', JsonText(field.value));
    return Add(std::move(line));
  }
  Status OnRewind() override { return OkStatus(); }
  void OnNote(std::string note) override { notes.push_back(std::move(note)); }

  // A few bytes can stand for millions.
  Status Add(std::string line) {
    bytes += lines.emplace_back(std::move(line)).size();
    return bytes < (1 << 20) ? OkStatus() : Cancelled("enough");
  }

  std::string series;
  std::vector<std::string> lines;
  std::vector<std::string> notes;
  size_t bytes = 0;
};

inline std::string WalEntry(uint8_t type, std::string_view content) {
  const std::string packed = Snappy(content);
  std::string entry(1, static_cast<char>(type));
  PutBig<uint32_t>(entry, packed.size());
  return entry + packed;
}

// The content of a write, for one key.
inline std::string WalValues(std::string_view key,
                             std::span<const TsmPoint> points) {
  std::string content;
  PutByte(content, std::ranges::find(kTsmTypes, points[0].value.type) -
                       kTsmTypes.begin() + 1);
  PutBig<uint16_t>(content, key.size());
  PutBig<uint32_t>(content.append(key), points.size());
  for (const auto& [time, value] : points) {
    PutBig(content, time);
    if (value.type == Type::kString) {
      PutBig<uint32_t>(content, value.bytes.size());
      content += value.bytes;
    } else {
      value.type == Type::kBool ? PutByte(content, value.number)
                                : PutBig(content, value.number);
    }
  }
  return content;
}

// As a tombstone file has it, or else as the log does.
inline std::string TsmDelete(std::string_view key, TimeRange times,
                             bool logged) {
  std::string name;
  PutBig<uint32_t>(name, key.size());
  std::string range;
  PutBig(range, times.first);
  PutBig(range, times.last);
  return logged ? Cat(range, name, key) : Cat(name, key, range);
}

}  // namespace weir

#endif  // WEIR_TESTS_SUPPORT_FOREIGN_H_
