// Runs a SimulatedCluster for many seeds. WEIR_TEST_SEED=N runs only that seed,
// and prints its events between weir's own log lines.

#include <gmock/gmock.h>

#include <cstdint>
#include <cstdlib>
#include <exception>
#include <set>
#include <string>
#include <vector>

#include "common/base/logging.h"
#include "tests/pipeline/cluster/simulated_cluster.h"

namespace weir {
namespace {

constexpr int kRoundsWithFaults = 500;

// As docs/architecture.md lists them. Besides, a stop can end any state.
const std::set<std::string> kLegalTransitions = {
    "decoders joining -> idle",
    "decoders joining -> barred",
    "decoders idle -> awaiting handover",
    "decoders idle -> decoding",
    "decoders idle -> barred",
    "decoders awaiting handover -> decoding",
    "decoders awaiting handover -> idle",
    "decoders awaiting handover -> barred",
    "decoders decoding -> idle",
    "decoders decoding -> barred",
    "decoders barred -> joining",
    "replica opening -> empty",
    "replica opening -> catching up",
    "replica opening -> recovering",
    "replica empty -> opening",
    "replica empty -> recovering",
    "replica catching up -> serving",
    "replica catching up -> damaged",
    "replica catching up -> opening",
    "replica catching up -> recovering",
    "replica serving -> damaged",
    "replica serving -> reopening",
    "replica serving -> recovering",
    "replica reopening -> catching up",
    "replica reopening -> recovering",
    "replica damaged -> catching up",
    "replica damaged -> opening",
    "replica damaged -> reopening",
    "replica damaged -> recovering",
    "replica recovering -> paused",
    "replica recovering -> broken",
    "replica recovering -> failed",
    "replica paused -> opening",
    "replica broken -> opening",
    "replica broken -> recovering",
};

struct Simulated {
  std::set<std::string> transitions;
  std::vector<std::string> trace;
};

Simulated Simulate(uint64_t seed) {
  SimulatedCluster cluster(seed);
  try {
    cluster.RunWithFaults(kRoundsWithFaults);
    cluster.Converge();
  } catch (const std::exception& error) {
    ADD_FAILURE() << "WEIR_TEST_SEED=" << seed << ": " << error.what();
  }
  return {cluster.transitions(), cluster.trace()};
}

TEST(ClusterSimulationTest, EveryReplicaGetsExactlyTheModelsRowsByLegalSteps) {
  const char* const chosen = std::getenv("WEIR_TEST_SEED");
  SetLogThreshold(chosen != nullptr ? Severity::kInfo : Severity::kError);
  const uint64_t first =
      chosen != nullptr ? std::strtoull(chosen, nullptr, 10) : 0;
  const uint64_t end = chosen != nullptr ? first + 1 : SeedCount(40);
  std::set<std::string> reached;
  for (uint64_t seed = first; seed < end; ++seed) {
    for (const std::string& transition : Simulate(seed).transitions) {
      EXPECT_TRUE(kLegalTransitions.contains(transition) ||
                  transition.ends_with("-> stopped"))
          << "WEIR_TEST_SEED=" << seed << ": " << transition;
      reached.insert(transition);
    }
  }
  if (chosen != nullptr || !TriesAllSeeds()) return;
  EXPECT_THAT(reached, testing::IsSupersetOf(kLegalTransitions));
  EXPECT_THAT(reached, testing::IsSupersetOf({"decoders decoding -> stopped",
                                              "replica serving -> stopped"}));
}

TEST(ClusterSimulationTest, ASeedRepeatsExactly) {
  SetLogThreshold(Severity::kError);
  for (uint64_t seed = 0; seed < SeedCount(2); ++seed)
    EXPECT_EQ(Simulate(seed).trace, Simulate(seed).trace) << seed;
}

}  // namespace
}  // namespace weir
