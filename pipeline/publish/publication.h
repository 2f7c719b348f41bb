#ifndef WEIR_PIPELINE_PUBLISH_PUBLICATION_H_
#define WEIR_PIPELINE_PUBLISH_PUBLICATION_H_

#include <cstdint>
#include <string>

#include "compute/aggregates/score.h"

namespace weir {

// A rule's `publish`.
struct Publication {
  std::string group;
  std::string rule;
  std::string topic;
  // At most the rule's `keep`.
  uint32_t count = 10;
  Direction direction = Direction::kTop;
};

}  // namespace weir

#endif  // WEIR_PIPELINE_PUBLISH_PUBLICATION_H_
