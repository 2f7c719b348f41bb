#include "pipeline/exchange/cluster_topics.h"

#include <cstdint>
#include <memory>
#include <string>
#include <utility>

#include "storage/catalog/catalog.h"
#include "tests/support/matchers.h"
#include "tests/support/memory_log.h"

namespace weir {
namespace {

std::unique_ptr<Log> ClusterOn(std::unique_ptr<Log> kafka) {
  return AsClusterLog(std::move(kafka), {.name = "c"},
                      [] { return uint64_t{1}; });
}

TEST(ClusterTopicsTest, AWriterMakesNoneOfTheClustersTopics) {
  const std::unique_ptr<Log> log = ClusterOn(std::make_unique<MemoryLog>());
  EXPECT_EQ(ErrorOf(log->NewWriter("weir.c.control", 0)),
            "topic weir.c.control is missing");
  EXPECT_EQ(ErrorOf(log->NewWriter(kWritesTopic, 0)),
            "topic weir.c.writes is missing");
  EXPECT_EQ(ErrorOf(log->NewWriter("clicks", 0)),
            ErrorOf(MemoryLog().NewWriter("clicks", 0)));
}

}  // namespace
}  // namespace weir
