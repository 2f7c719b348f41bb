#ifndef WEIR_FORMATS_PROMETHEUS_MATCHER_H_
#define WEIR_FORMATS_PROMETHEUS_MATCHER_H_

#include <functional>
#include <string>
#include <string_view>
#include <vector>

#include "common/base/status.h"
#include "storage/model/labels.h"

namespace weir {

// One of PromQL's four conditions on a label. A missing label counts as empty.
// Thread-safe.
class LabelMatcher {
 public:
  // The numbers are those of the remote-read protocol.
  enum class Op { kEqual = 0, kNotEqual = 1, kMatches = 2, kNotMatches = 3 };

  // Returns a matcher for the label `name`. For kMatches and kNotMatches,
  // `value` is a regular expression that must match the whole label value, and
  // in which a dot also matches a line end.
  static StatusOr<LabelMatcher> Create(Op op, std::string name,
                                       std::string value);

  const std::string& name() const { return name_; }
  bool Accepts(std::string_view value) const {
    return test_(value) != negated_;
  }
  bool Accepts(const Labels& labels) const;

  // Returns every value that the matcher accepts, if it is an equality or a
  // choice of literals and none of the values is empty. Otherwise the result is
  // empty.
  const std::vector<std::string>& listed() const { return listed_; }

 private:
  LabelMatcher() = default;

  std::string name_;
  bool negated_ = false;
  std::function<bool(std::string_view)> test_;
  std::vector<std::string> listed_;
};

}  // namespace weir

#endif  // WEIR_FORMATS_PROMETHEUS_MATCHER_H_
