#include "common/metrics/exposition.h"

#include <prometheus/family.h>
#include <prometheus/histogram.h>
#include <prometheus/metric_family.h>
#include <prometheus/text_serializer.h>
#include <sys/resource.h>
#include <unistd.h>

#include <algorithm>
#include <filesystem>
#include <fstream>

#include "common/base/cat.h"
#include "common/base/time.h"

namespace weir {

namespace {

const int64_t kProcessStart = NowNanos();

double InSeconds(int64_t nanoseconds) {
  return static_cast<double>(nanoseconds) / kSecond;
}

double CountEntries(const char* directory) {
  std::error_code error;
  double count = 0;
  for (std::filesystem::directory_iterator entry(directory, error), end;
       !error && entry != end; entry.increment(error))
    ++count;
  return count;
}

}  // namespace

struct Durations::Family : prometheus::Family<prometheus::Histogram> {
  using prometheus::Family<prometheus::Histogram>::Family;

  prometheus::Histogram& For(const MetricLabels& labels) {
    static const prometheus::Histogram::BucketBoundaries kSeconds = {
        0.001, 0.0025, 0.005, 0.01, 0.025, 0.05, 0.1, 0.25,
        0.5,   1,      2.5,   5,    10,    30,   60,  300};
    return Add(labels, kSeconds);
  }
};

Durations::Durations(const char* name, const char* help, bool has_labels)
    : family_(std::make_unique<Family>(name, help, MetricLabels())) {
  if (!has_labels) family_->For({});
}

Durations::~Durations() = default;

void Durations::Observe(int64_t duration_ns, const MetricLabels& labels) {
  family_->For(labels).Observe(InSeconds(duration_ns));
}

Exposition::Exposition() = default;
Exposition::~Exposition() = default;

void Exposition::Add(std::string_view name, const char* help, double value,
                     const MetricLabels& labels) {
  auto family =
      std::ranges::find(families_, name, &prometheus::MetricFamily::name);
  if (family == families_.end())
    family = families_.insert(
        family, {std::string(name), help,
                 name.ends_with("_total") ? prometheus::MetricType::Counter
                                          : prometheus::MetricType::Gauge});
  prometheus::ClientMetric& metric = family->metric.emplace_back();
  for (const auto& [label, text] : labels)
    metric.label.push_back({label, text});
  metric.counter.value = metric.gauge.value = value;
}

void Exposition::Add(const Durations& durations) {
  std::ranges::move(durations.family_->Collect(),
                    std::back_inserter(families_));
}

void Exposition::AddProcess(std::string_view prefix) {
  const auto add = [&](const char* name, const char* help, auto value) {
    Add(Cat(prefix, "process_", name), help, static_cast<double>(value));
  };
  timespec cpu = {};
  ::clock_gettime(CLOCK_PROCESS_CPUTIME_ID, &cpu);
  int64_t pages = 0;
  int64_t resident_pages = 0;
  std::ifstream("/proc/self/statm") >> pages >> resident_pages;
  rlimit descriptors = {};
  ::getrlimit(RLIMIT_NOFILE, &descriptors);
  add("cpu_seconds_total", "User and system time.",
      InSeconds(cpu.tv_sec * kSecond + cpu.tv_nsec));
  add("resident_memory_bytes", "Resident memory.",
      resident_pages * ::sysconf(_SC_PAGESIZE));
  add("open_fds", "Open descriptors.", CountEntries("/proc/self/fd"));
  add("max_fds", "The limit on descriptors.", descriptors.rlim_cur);
  add("threads", "Threads.", CountEntries("/proc/self/task"));
  add("start_time_seconds", "When the process started, since 1970.",
      InSeconds(kProcessStart));
}

std::string Exposition::Text() const {
  return prometheus::TextSerializer().Serialize(families_);
}

}  // namespace weir
