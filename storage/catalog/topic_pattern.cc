#include "storage/catalog/topic_pattern.h"

#include "common/base/text.h"
#include "re2/re2.h"

namespace weir {

namespace {

std::string ExpressionOf(std::string_view pattern) {
  if (pattern.starts_with('^')) return std::string(pattern);
  std::string expression = "^";
  for (const char c : pattern)
    expression += c == '*' ? ".*" : RE2::QuoteMeta(std::string(1, c));
  return expression + '$';
}

}  // namespace

Status CheckTopicPattern(std::string_view pattern) {
  const RE2 expression(ExpressionOf(pattern), RE2::Quiet);
  return expression.ok()
             ? OkStatus()
             : InvalidArgument(Quote(pattern), " is not a regular expression: ",
                               expression.error());
}

bool TopicMatches(std::string_view pattern, std::string_view topic) {
  // One pattern is tried on every topic of a cluster.
  thread_local std::string last_pattern;
  thread_local std::unique_ptr<RE2> expression;
  if (expression == nullptr || pattern != last_pattern) {
    expression = std::make_unique<RE2>(ExpressionOf(pattern), RE2::Quiet);
    last_pattern = pattern;
  }
  return !topic.starts_with("__") && !IsTopicPattern(topic) &&
         RE2::PartialMatch({topic.data(), topic.size()}, *expression);
}

}  // namespace weir
