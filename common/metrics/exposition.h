#ifndef WEIR_COMMON_METRICS_EXPOSITION_H_
#define WEIR_COMMON_METRICS_EXPOSITION_H_

#include <cstdint>
#include <map>
#include <memory>
#include <string>
#include <string_view>
#include <vector>

namespace prometheus {
struct MetricFamily;
}  // namespace prometheus

namespace weir {

using MetricLabels = std::map<std::string, std::string>;

// A Prometheus histogram of durations, with one series for each set of labels.
// Thread-safe.
class Durations {
 public:
  // A histogram without labels is exported even before its first observation.
  Durations(const char* name, const char* help, bool has_labels = false);
  ~Durations();

  // Requires: the labels come from a small, fixed set.
  void Observe(int64_t duration_ns, const MetricLabels& labels = {});

 private:
  friend class Exposition;
  struct Family;

  const std::unique_ptr<Family> family_;
};

// Builds one response of a /metrics route, in Prometheus's text format. Metrics
// may be added in any order. Not thread-safe.
class Exposition {
 public:
  Exposition();
  ~Exposition();

  // Adds one sample. The metric is a counter if its name ends in _total, and
  // otherwise a gauge.
  void Add(std::string_view name, const char* help, double value,
           const MetricLabels& labels = {});
  void Add(const Durations& durations);
  // Adds the standard process_* metrics of this process, with `prefix` before
  // their names.
  void AddProcess(std::string_view prefix);

  std::string Text() const;

 private:
  std::vector<prometheus::MetricFamily> families_;
};

}  // namespace weir

#endif  // WEIR_COMMON_METRICS_EXPOSITION_H_
