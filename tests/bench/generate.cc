// Fills a topic with a workload and prints what it sent, as JSON. Without
// --brokers it prints the rows instead. For logs and spans, a row here is a
// whole batch.

#include <librdkafka/rdkafka.h>

#include <chrono>
#include <cstdint>
#include <fstream>
#include <iostream>
#include <optional>
#include <string>
#include <thread>
#include <utility>
#include <vector>

#include "absl/flags/flag.h"
#include "absl/flags/parse.h"
#include "absl/strings/str_cat.h"
#include "tests/bench/clicks_workload.h"
#include "tests/bench/hosts_workload.h"
#include "tests/bench/schema_encoder.h"
#include "tests/bench/telemetry/telemetry_workload.h"
#include "tests/bench/workload.h"
#include "tests/tools/kafka_client.h"

ABSL_FLAG(std::string, workload, "hosts",
          "hosts, wide, messy, clicks, logs or spans");
ABSL_FLAG(std::string, lines, "", "A file whose lines stand in for a workload");
ABSL_FLAG(std::string, format, "influx",
          "influx, json, avro or protobuf; for logs and spans, otlp, json or "
          "trace_ids");
ABSL_FLAG(uint32_t, hosts, 4000, "Number of hosts");
ABSL_FLAG(uint32_t, steps, 1080, "Number of 10-second steps");
ABSL_FLAG(uint64_t, events, 10'000'000, "Number of clicks, logs or spans");
ABSL_FLAG(uint64_t, seed, 1, "Seed of the data");
ABSL_FLAG(std::string, brokers, "", "Kafka's address");
ABSL_FLAG(std::string, topic, "", "A topic that exists");
ABSL_FLAG(uint32_t, partitions, 4, "Number of the topic's partitions to fill");
ABSL_FLAG(uint32_t, rows_per_record, 1, "Number of lines in a record");
ABSL_FLAG(int32_t, only_partition, -1,
          "Prints just the rows of this partition");
ABSL_FLAG(uint64_t, max_rows, UINT64_MAX, "Sends no more than these");
ABSL_FLAG(uint32_t, rows_per_second, 0,
          "Sends at this pace, as a live producer");

namespace weir::bench {
namespace {

using tools::Fail;

// The wide workload has this many times the hosts.
constexpr uint32_t kWideSpread = 250;

// Set for the formats whose rows are made from JSON.
std::optional<Format> SchemaFormat() {
  const std::string name = absl::GetFlag(FLAGS_format);
  if (name == "avro") return Format::kAvro;
  return name == "protobuf" ? std::optional(Format::kProtobuf) : std::nullopt;
}

// Packs rows into records, per partition, and sends them compressed with lz4.
class TopicWriter {
 public:
  TopicWriter(const std::string& brokers, const std::string& topic,
              uint32_t partitions, uint32_t rows_per_record)
      : client_(tools::OpenClient(
            RD_KAFKA_PRODUCER,
            {{"bootstrap.servers", brokers},
             {"compression.type", "lz4"},
             {"enable.idempotence", "true"},
             {"log_level", "3"},
             // A live producer keeps the default.
             {"linger.ms",
              absl::GetFlag(FLAGS_rows_per_second) > 0 ? "5" : "100"}})),
        topic_(tools::OpenTopic(client_, topic)),
        rows_per_record_(rows_per_record),
        pending_(partitions) {}

  void Add(uint64_t partition_key, absl::string_view row) {
    const size_t partition = partition_key % pending_.size();
    Record& record = pending_[partition];
    if (schema_format_) {
      AppendEncodedRow(row, *schema_format_, rows_per_record_ > 1, record.text);
    } else {
      absl::StrAppend(&record.text, record.rows == 0 ? "" : "\n", row);
    }
    ++rows_;
    if (++record.rows == rows_per_record_) Send(partition);
  }

  // Returns the totals as JSON, once the broker has acknowledged every record.
  std::string Finish() {
    for (size_t partition = 0; partition < pending_.size(); ++partition) {
      if (pending_[partition].rows > 0) Send(partition);
    }
    if (rd_kafka_flush(client_.get(), kFlushTimeoutMs) !=
        RD_KAFKA_RESP_ERR_NO_ERROR) {
      Fail("the broker did not acknowledge all records in time");
    }
    return absl::StrCat(R"({"rows":)", rows_, R"(,"records":)", records_,
                        R"(,"bytes":)", bytes_, "}");
  }

 private:
  static constexpr int kFlushTimeoutMs = 120'000;
  static constexpr int kQueueFullWaitMs = 10;

  struct Record {
    std::string text;
    uint32_t rows = 0;
  };

  void Send(size_t partition) {
    Record& record = pending_[partition];
    if (schema_format_)
      record.text = FramedRecord(record.text, record.rows, *schema_format_,
                                 rows_per_record_ > 1);
    while (rd_kafka_produce(topic_.get(), static_cast<int32_t>(partition),
                            RD_KAFKA_MSG_F_COPY, record.text.data(),
                            record.text.size(), nullptr, 0, nullptr) != 0) {
      if (rd_kafka_last_error() != RD_KAFKA_RESP_ERR__QUEUE_FULL) {
        Fail(absl::StrCat("cannot produce: ",
                          rd_kafka_err2str(rd_kafka_last_error())));
      }
      rd_kafka_poll(client_.get(), kQueueFullWaitMs);
    }
    rd_kafka_poll(client_.get(), 0);
    ++records_;
    bytes_ += record.text.size();
    record.text.clear();
    record.rows = 0;
  }

  const std::optional<Format> schema_format_ = SchemaFormat();
  tools::KafkaClient client_;
  tools::KafkaTopic topic_;
  uint32_t rows_per_record_;
  std::vector<Record> pending_;
  uint64_t rows_ = 0;
  uint64_t records_ = 0;
  uint64_t bytes_ = 0;
};

void Generate(const RowSink& sink) {
  const std::string format_name = absl::GetFlag(FLAGS_format);
  const std::string name = absl::GetFlag(FLAGS_workload);
  const uint64_t seed = absl::GetFlag(FLAGS_seed);
  if (name == "logs" || name == "spans") {
    return GenerateTelemetry(
        {name == "spans", absl::GetFlag(FLAGS_events), seed}, format_name,
        sink);
  }
  if (format_name != "influx" && format_name != "json" && !SchemaFormat())
    Fail("--format is influx, json, avro or protobuf");
  const Format format =
      format_name == "influx" ? Format::kLineProtocol : Format::kJson;

  if (const std::string path = absl::GetFlag(FLAGS_lines); !path.empty()) {
    std::ifstream file(path);
    if (!file) Fail(absl::StrCat("cannot read ", path));
    // One partition keeps the order of their overwrites.
    for (std::string line; std::getline(file, line);) sink(0, line);
    return;
  }
  const uint32_t steps = absl::GetFlag(FLAGS_steps);
  if (name == "clicks")
    return GenerateClicks({absl::GetFlag(FLAGS_events), steps, seed}, sink);
  if (name != "hosts" && name != "wide" && name != "messy")
    Fail("--workload is hosts, wide, messy, clicks, logs or spans");
  GenerateHosts({.hosts = absl::GetFlag(FLAGS_hosts),
                 .steps = steps,
                 .seed = seed,
                 .spread = name == "wide" ? kWideSpread : 1,
                 .messy = name == "messy"},
                format, sink);
}

void Print() {
  std::ios::sync_with_stdio(false);
  const int32_t only = absl::GetFlag(FLAGS_only_partition);
  const uint32_t partitions = absl::GetFlag(FLAGS_partitions);
  Generate([&](uint64_t key, absl::string_view row) {
    if (only < 0 || std::cmp_equal(key % partitions, only))
      std::cout << row << '\n';
  });
}

void Run() {
  if (absl::GetFlag(FLAGS_partitions) == 0 ||
      absl::GetFlag(FLAGS_rows_per_record) == 0) {
    Fail("--partitions and --rows_per_record must be positive");
  }
  if (absl::GetFlag(FLAGS_brokers).empty()) return Print();
  TopicWriter writer(absl::GetFlag(FLAGS_brokers), absl::GetFlag(FLAGS_topic),
                     absl::GetFlag(FLAGS_partitions),
                     absl::GetFlag(FLAGS_rows_per_record));
  const uint64_t max_rows = absl::GetFlag(FLAGS_max_rows);
  const uint32_t pace = absl::GetFlag(FLAGS_rows_per_second);
  const auto start = std::chrono::steady_clock::now();
  uint64_t rows = 0;
  Generate([&](uint64_t key, absl::string_view row) {
    if (rows == max_rows) return;
    writer.Add(key, row);
    if (++rows % 50 == 0 && pace > 0)
      std::this_thread::sleep_until(
          start + std::chrono::microseconds(rows * 1'000'000 / pace));
  });
  std::cout << writer.Finish() << '\n';
}

}  // namespace
}  // namespace weir::bench

int main(int argc, char** argv) {
  absl::ParseCommandLine(argc, argv);
  weir::bench::Run();
  return 0;
}
