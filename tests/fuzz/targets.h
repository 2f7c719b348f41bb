#ifndef WEIR_TESTS_FUZZ_TARGETS_H_
#define WEIR_TESTS_FUZZ_TARGETS_H_

#include <functional>
#include <map>
#include <string>
#include <string_view>
#include <vector>

namespace weir {

// Code that takes bytes from outside. Any input may be refused, and none may
// crash it.
struct FuzzTarget {
  std::function<void(std::string_view input)> run;
  // Valid inputs to start from.
  std::vector<std::string> seeds;
};

using FuzzTargets = std::map<std::string, std::function<FuzzTarget()>>;

FuzzTargets InputTargets();
FuzzTargets FileTargets();
FuzzTargets QueryTargets();
FuzzTargets ForeignTargets();
FuzzTargets ClusterTargets();

std::vector<std::string> RemoteWriteSeeds();

inline FuzzTargets AllFuzzTargets() {
  FuzzTargets all = InputTargets();
  all.merge(FileTargets());
  all.merge(QueryTargets());
  all.merge(ForeignTargets());
  all.merge(ClusterTargets());
  return all;
}

}  // namespace weir

#endif  // WEIR_TESTS_FUZZ_TARGETS_H_
