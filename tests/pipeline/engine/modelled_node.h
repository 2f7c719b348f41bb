#ifndef WEIR_TESTS_PIPELINE_ENGINE_MODELLED_NODE_H_
#define WEIR_TESTS_PIPELINE_ENGINE_MODELLED_NODE_H_

#include "tests/pipeline/engine/history.h"
#include "tests/support/test_node.h"

namespace weir::model_test {

// A node, and the history that it should agree with. Each verb changes both,
// the history only if the node reports success.
struct ModelledNode {
  // Restarts under the right or the wrong mapping. `groups` is that part of the
  // config.
  Status Start(const std::string& groups, bool wrong_mapping);

  // Decodes the partition's next record, which is made up unless the log has
  // one.
  void Feed(Random& random, Place place);
  Status Delete(const Deletion& deletion);
  Status Replay(Table table, std::optional<int32_t> partition, int64_t from,
                int64_t to);

  // The history's side of the same, for an outcome that was not reported.
  void NoteReplay(Place place, int64_t from, int64_t to);

  History::Outcome Expect(const View& view, Table table) const;
  // As History::Outcome has them.
  static std::vector<std::string> DeadLettersOf(const View& view, Table table);

  TestNode node{""};
  History history;
  RecordMaker maker;
  bool wrong = false;
};

}  // namespace weir::model_test

#endif  // WEIR_TESTS_PIPELINE_ENGINE_MODELLED_NODE_H_
