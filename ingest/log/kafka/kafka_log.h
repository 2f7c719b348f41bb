#ifndef WEIR_INGEST_LOG_KAFKA_KAFKA_LOG_H_
#define WEIR_INGEST_LOG_KAFKA_KAFKA_LOG_H_

#include <atomic>
#include <map>
#include <memory>
#include <string>

#include "ingest/log/limits.h"
#include "ingest/log/log.h"

namespace weir {

struct KafkaConfig {
  std::string brokers;
  // The consumer group that offsets are reported to, or that a cluster's
  // decoders form.
  std::string group = "weir";
  // For librdkafka. They override weir's defaults.
  std::map<std::string, std::string> properties;
  // The largest batch, as fetched or as unpacked from zstd.
  size_t batch_bytes = Limits().batch_bytes;
  // A refused login is Unauthenticated, which ends a process, until this is
  // set, as the first answer does. From then on it is an outage. Copies share
  // it.
  std::shared_ptr<std::atomic<bool>> patient =
      std::make_shared<std::atomic<bool>>(false);
};

// InvalidArgument if librdkafka refuses the property, or weir must set it.
Status CheckKafkaProperty(const std::string& name, const std::string& value);

// Connects when first used.
std::unique_ptr<Log> OpenKafkaLog(KafkaConfig config);

}  // namespace weir

#endif  // WEIR_INGEST_LOG_KAFKA_KAFKA_LOG_H_
