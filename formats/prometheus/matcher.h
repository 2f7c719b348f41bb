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
  // The numbers are those of remote read.
  enum class Op { kEqual = 0, kNotEqual = 1, kMatches = 2, kNotMatches = 3 };

  // A regular expression must fit the whole value, and its dot takes line ends
  // too.
  static StatusOr<LabelMatcher> Create(Op op, std::string name,
                                       std::string value);

  const std::string& name() const { return name_; }
  bool Accepts(std::string_view value) const {
    return test_(value) != negated_;
  }
  bool Accepts(const Labels& labels) const;

  // All values that it accepts, if it lists them and none is empty. Otherwise
  // none.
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
