#ifndef WEIR_INGEST_LOG_KAFKA_KAFKA_LOG_H_
#define WEIR_INGEST_LOG_KAFKA_KAFKA_LOG_H_

#include <atomic>
#include <cstddef>
#include <cstdint>
#include <map>
#include <memory>
#include <string>
#include "common/base/stop_flag.h"
#include "ingest/log/limits.h"
#include "ingest/log/log.h"

namespace weir {

// The state of the connection to the brokers, which all clients of one
// KafkaConfig share.
struct KafkaConnectionState {
  // Set by the first answer. Until then a refused login is Unauthenticated,
  // which ends the process. Afterwards it is Unavailable, like any outage.
  std::atomic<bool> established = false;
  // The SteadyNanos() since which callers have waited without any answer, or 0.
  std::atomic<int64_t> silent_since = 0;
};

// How to reach a Kafka cluster.
struct KafkaConfig {
  std::string brokers;
  // The consumer group that offsets are reported to, or that a cluster's
  // decoders form.
  std::string group = "weir";
  // librdkafka's properties. They override weir's defaults.
  std::map<std::string, std::string> properties;
  // The largest batch that a reader accepts, as fetched or as decompressed from
  // zstd.
  size_t batch_bytes = Limits().batch_bytes;
  // Once this flag is set and Kafka has been silent for a second, calls end
  // with Unavailable instead of waiting out their timeouts. A Kafka that
  // answers still gets the last records and offsets. The flag must outlive the
  // log.
  const StopFlag* stop = &StopFlag::Never();
  // Copies of the config share this.
  std::shared_ptr<KafkaConnectionState> contact =
      std::make_shared<KafkaConnectionState>();
};

// Returns InvalidArgument if librdkafka refuses the property, or if weir needs
// another value for it.
Status CheckKafkaProperty(const std::string& name, const std::string& value);

// Returns a log that connects when it is first used.
std::unique_ptr<Log> OpenKafkaLog(KafkaConfig config);

}  // namespace weir

#endif  // WEIR_INGEST_LOG_KAFKA_KAFKA_LOG_H_
