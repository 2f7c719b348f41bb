#include "cli/commands/kafka_checks.h"

#include <memory>

#include "common/base/logging.h"
#include "common/base/text.h"
#include "ingest/log/kafka/kafka_log.h"
#include "pipeline/publish/publisher.h"

namespace weir {

Status CheckRankingTopics(const Config& config) {
  if (!config.kafka) return OkStatus();
  const std::unique_ptr<Log> kafka = OpenKafkaLog(*config.kafka);
  for (const Publication& publication : config.publications) {
    // This fails sooner in an outage than the question for the settings.
    Status status = kafka->Describe(publication.topic).status();
    if (status.ok())
      status = CheckRankingTopic(*kafka, publication.topic).status();
    if (!absl::IsUnavailable(status)) {
      WEIR_RETURN_IF_ERROR(
          Annotate(status, "cannot publish rule ", Quote(publication.rule)));
      continue;
    }
    LogWarning("cannot check the topic of rule ", Quote(publication.rule), ": ",
               status.message());
    if (!IsDenial(status)) break;
  }
  return OkStatus();
}

}  // namespace weir
