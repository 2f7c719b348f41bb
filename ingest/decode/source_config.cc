#include "ingest/decode/source_config.h"

namespace weir {

std::vector<SourceConfig> ApiSources() {
  std::vector<SourceConfig> sources;
  for (const auto& [topic, format] : {std::pair(kWritesTopic, Format::kWrites),
                                      {kInfluxTopic, Format::kInflux},
                                      {kPrometheusTopic, Format::kPrometheus}})
    sources.push_back({.name = topic,
                       .topic = topic,
                       .format = format,
                       .record_bytes = SIZE_MAX});
  return sources;
}

}  // namespace weir
