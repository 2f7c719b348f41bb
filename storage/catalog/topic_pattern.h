#ifndef WEIR_STORAGE_CATALOG_TOPIC_PATTERN_H_
#define WEIR_STORAGE_CATALOG_TOPIC_PATTERN_H_

#include <algorithm>
#include <string>
#include <string_view>

#include "common/base/status.h"

namespace weir {

// Whether a source's `topic` is a pattern. It is a wildcard pattern if it
// contains a *, and a regular expression if it starts with ^. Kafka allows
// neither character in a topic's name.
inline bool IsTopicPattern(std::string_view topic) {
  return topic.starts_with('^') || topic.find('*') != topic.npos;
}

Status CheckTopicPattern(std::string_view pattern);

// Whether `topic` matches. No pattern matches internal topics, whose names
// start with two underscores.
bool TopicMatches(std::string_view pattern, std::string_view topic);

// Returns the source that reads `topic`: the one that names it exactly, or else
// the first whose pattern matches. Returns null if there is none.
template <typename Sources>
const typename Sources::value_type* ReaderOf(const Sources& sources,
                                             std::string_view topic) {
  for (const auto& source : sources) {
    if (source.topic == topic) return &source;
  }
  for (const auto& source : sources) {
    if (IsTopicPattern(source.topic) && TopicMatches(source.topic, topic))
      return &source;
  }
  return nullptr;
}

// Returns the name under which the catalog keeps the offsets of `topic` for
// `source`. That is the source's own name if it has one, and otherwise the
// topic, so that editing a pattern does not lose the offsets.
template <typename AnySource>
std::string NameFor(const AnySource& source, const std::string& topic) {
  return source.name == source.topic ? topic : source.name;
}

}  // namespace weir

#endif  // WEIR_STORAGE_CATALOG_TOPIC_PATTERN_H_
