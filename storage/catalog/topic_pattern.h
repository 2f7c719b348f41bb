#ifndef WEIR_STORAGE_CATALOG_TOPIC_PATTERN_H_
#define WEIR_STORAGE_CATALOG_TOPIC_PATTERN_H_

#include <algorithm>
#include <string>
#include <string_view>

#include "common/base/status.h"

namespace weir {

// A source's `topic` is a pattern if it has a *, which stands for any text, or
// starts with ^, as a regular expression does. Kafka allows neither in a name.
inline bool IsTopicPattern(std::string_view topic) {
  return topic.starts_with('^') || topic.find('*') != topic.npos;
}

Status CheckTopicPattern(std::string_view pattern);

// No pattern matches Kafka's own topics, whose names start with two
// underscores.
bool TopicMatches(std::string_view pattern, std::string_view topic);

// The source that reads `topic`: the one that names it, or else the first whose
// pattern matches. Null if there is none.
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

// The name under which `source` keeps the offsets of one of its topics. Unless
// it has a name of its own that is the topic, so a change of pattern keeps
// them.
template <typename AnySource>
std::string NameFor(const AnySource& source, const std::string& topic) {
  return source.name == source.topic ? topic : source.name;
}

}  // namespace weir

#endif  // WEIR_STORAGE_CATALOG_TOPIC_PATTERN_H_
