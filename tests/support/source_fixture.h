#ifndef WEIR_TESTS_SUPPORT_SOURCE_FIXTURE_H_
#define WEIR_TESTS_SUPPORT_SOURCE_FIXTURE_H_

#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "tests/support/matchers.h"
#include "tests/support/test_node.h"

namespace weir {

// One source of the topic "in" into the stream "s", without a timestamp of its
// own unless the settings give one.
class SourceFixture : public testing::Test {
 protected:
  // Both are the insides of YAML maps.
  void Declare(const std::string& settings, const std::string& tags,
               const std::string& more = "") {
    node_ = std::make_unique<TestNode>(
        Cat("sources: [{topic: in, group: g, stream: s, ", settings,
            "}]\ngroups: [{name: g, streams: [{name: s, tags: {", tags, "}, ",
            more, "}]}]"));
  }

  // The rows of one record that is read afresh, and then its dead letters'
  // reasons, each after "! ".
  std::vector<std::string> Read(std::string_view value,
                                std::string_view key = "") {
    node_ = std::make_unique<TestNode>(node_->config_text);
    return ReadOn(value, key);
  }
  // The same for all records so far.
  std::vector<std::string> ReadOn(std::optional<std::string_view> value,
                                  std::string_view key = "") {
    node_->Decode("in", 0, value, 0, key);
    node_->Submit();
    std::vector<std::string> lines = node_->RowsOf("s");
    for (const DeadLetter& letter :
         TestNode::DeadLettersOf(node_->Open({.dead_letters = true})))
      lines.push_back("! " + letter.reason);
    return lines;
  }

  PartitionProgress Progress() {
    return node_->Open().progress.partitions.begin()->second;
  }

  std::unique_ptr<TestNode> node_;
};

// Matches what Read() gives for a record whose one row is rejected.
inline auto IsRejected(const std::string& words) {
  return testing::ElementsAre(
      testing::AllOf(testing::StartsWith("! "), testing::HasSubstr(words)));
}

}  // namespace weir

#endif  // WEIR_TESTS_SUPPORT_SOURCE_FIXTURE_H_
