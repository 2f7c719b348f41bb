#include "tests/pipeline/cluster/cluster_model.h"

#include <algorithm>
#include <cstdlib>
#include <set>
#include <tuple>
#include <utility>
#include "tests/support/matchers.h"

namespace weir {

const Config& ClusterModel::ConfigOf(int generation, bool negated) {
  // Parsing takes a while, and every seed needs the same few.
  static auto& configs = *new std::map<std::pair<int, bool>, Config>();
  const auto [entry, added] = configs.try_emplace({generation, negated});
  if (added)
    entry->second = Must(ParseConfig(
        Cat("data_dir: unused\nsources:\n"
            "- {topic: events, format: json, group: s, stream: e, "
            "timestamp: t, columns: {n: ",
            negated ? "minus" : "plus",
            "}}\n"
            "- {topic: metrics, format: influx, group: g, precision: s}\n"
            "groups:\n- {name: g}\n"
            "- {name: s, streams: [{name: e, entity: [k], "
            "tags: {k: string, n: int, unused",
            generation, ": int}}]}"),
        "simulation.yaml"));
  return entry->second;
}

ClusterModel::ClusterModel(MemoryLog& log) : log_(log) {
  for (const char* topic : {"events", "metrics"}) {
    for (int32_t partition = 0; partition < kPartitions; ++partition) {
      log_.partitions[{topic, partition}];
      records_[{topic, partition}];
    }
  }
}

void ClusterModel::Produce(Random& random) {
  const auto key = static_cast<int32_t>(random.Between(0, 7));
  const bool is_event = random.OneIn(2);
  Written row = {"e", Cat('k', key), 1'700'000'000 + random.Between(0, 3), "n",
                 ++count_};
  std::string text;
  if (!is_event) {
    // New measures and fields keep appearing.
    row.resource = Cat('m', random.Between(0, count_ / 16));
    row.column = Cat('f', random.Between(0, 2));
    text = Cat(row.resource, ",k=", row.key, ' ', row.column, '=', row.value,
               "i ", row.seconds);
  } else if (random.OneIn(12)) {
    row.resource.clear();
    text = "not JSON";
  } else {
    text = Cat(R"({"t":)", row.seconds, R"(,"k":")", row.key, R"(","plus":)",
               row.value, R"(,"minus":)", -row.value, '}');
  }
  // A key keeps to one partition, so the later of two records wins.
  const TopicPartition partition = {is_event ? "events" : "metrics",
                                    key % kPartitions};
  log_.partitions[partition].entries.push_back({text, count_ * kMillisecond});
  records_[partition].push_back(std::move(row));
}

void ClusterModel::Delete(const std::string& resource, const std::string& key) {
  for (auto& [partition, records] : records_) {
    for (Written& row : records)
      row.deleted |= row.resource == resource && row.key == key;
  }
}

void ClusterModel::Replay(int32_t partition, OffsetSpan offsets, bool negated) {
  for (Offset offset = offsets.first; offset <= offsets.last; ++offset) {
    int64_t& value = records_.at({"events", partition}).at(offset).value;
    value = negated ? -std::abs(value) : std::abs(value);
  }
}

std::vector<std::string> ClusterModel::Resources() const {
  std::set<std::string> names = {"e"};
  for (const auto& [partition, records] : records_) {
    for (const Written& row : records) names.insert(row.resource);
  }
  names.erase("");
  return {names.begin(), names.end()};
}

std::vector<std::string> ClusterModel::Rows(const Ends& ends) const {
  // The columns by resource, time, key and, in the stream, record.
  std::map<std::tuple<std::string, int64_t, std::string, int64_t>,
           std::map<std::string, std::string>>
      rows;
  for (const auto& [partition, end] : ends) {
    for (Offset offset = 0; offset < end; ++offset) {
      const Written& row = records_.at(partition).at(offset);
      if (row.resource.empty() || row.deleted) continue;
      auto& columns = rows[{row.resource, row.seconds, row.key,
                            row.resource == "e" ? row.value : 0}];
      columns["k"] = row.key;
      columns[row.column] = Cat(row.value);
    }
  }
  std::vector<std::string> lines;
  for (const auto& [id, columns] : rows) {
    std::string& line = lines.emplace_back(
        Cat(std::get<0>(id), ' ', std::get<1>(id) * kSecond));
    for (const auto& [name, value] : columns)
      line += Cat(' ', name, '=', value);
  }
  std::ranges::sort(lines);
  return lines;
}

std::vector<Offset> ClusterModel::Rejected() const {
  std::vector<Offset> offsets;
  for (const auto& [partition, records] : records_) {
    for (Offset offset = 0; offset < std::ssize(records); ++offset) {
      if (records[offset].resource.empty()) offsets.push_back(offset);
    }
  }
  std::ranges::sort(offsets);
  return offsets;
}

ClusterModel::Ends ClusterModel::ends() const {
  Ends ends;
  for (const auto& [partition, records] : records_)
    ends[partition] = Offset(std::ssize(records));
  return ends;
}

}  // namespace weir
