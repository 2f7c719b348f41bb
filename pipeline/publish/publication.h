#ifndef WEIR_PIPELINE_PUBLISH_PUBLICATION_H_
#define WEIR_PIPELINE_PUBLISH_PUBLICATION_H_

#include <cstdint>
#include <string>

#include "compute/aggregates/score.h"

namespace weir {

// A rule's `publish` setting: which of its rankings go to which topic.
struct Publication {
  std::string group;
  std::string rule;
  std::string topic;
  // The number of keys in each ranking, at most the rule's `keep`.
  uint32_t count = 10;
  Direction direction = Direction::kTop;
};

}  // namespace weir

#endif  // WEIR_PIPELINE_PUBLISH_PUBLICATION_H_
