#ifndef WEIR_TESTS_SUPPORT_TEST_NODE_H_
#define WEIR_TESTS_SUPPORT_TEST_NODE_H_

#include <functional>
#include <map>
#include <memory>
#include <string>
#include <vector>

#include "cli/config/config.h"
#include "pipeline/engine/engine.h"
#include "query-svc/exec/rank_query.h"
#include "storage/model/offset.h"
#include "tests/support/memory_log.h"
#include "tests/support/simulated_disk.h"

namespace weir::v1 {
class AdminReply;
class ReplayRequest;
}  // namespace weir::v1

namespace weir {

class MemoryCheckpointStore final : public CheckpointStore {
 public:
  StatusOr<std::map<std::string, std::string>> Load() override {
    return entries;
  }
  Status WriteAndSync(const Changes& changes) override;

  std::map<std::string, std::string> entries;
};

// An engine in memory, with the real decoders before it and a real reader
// behind it. A failure throws.
class TestNode {
 public:
  // Takes the `sources` and `groups` of a config.
  explicit TestNode(std::string config) : config_text(std::move(config)) {}

  // Drops what is not committed, and opens the engine under `config_text`.
  Status TryRestart();
  void Restart();
  void Stop();
  void UseDisk(std::shared_ptr<SimulatedDisk> disk);
  // The commit that the checkpoint store has. Requires: stopped.
  uint64_t StoredCommit();

  // Decodes a record at the partition's next offset, and holds its rows back.
  void Decode(const std::string& topic, int32_t partition,
              std::optional<std::string_view> value, int64_t timestamp_ns,
              std::string_view key = "");
  // Hands the decoded rows to the engine.
  void Submit();
  // Both steps, with a later timestamp each time.
  void Send(const std::string& topic, std::string_view value);

  Status Replay(const v1::ReplayRequest& request, v1::AdminReply& reply);
  Status Delete(const std::string& name,
                const std::map<std::string, std::string>& where,
                TimeRange times = TimeRange::All());
  // Moves the start of a partition's log, and tells the engine as the ingester
  // would.
  void Expire(const std::string& topic, int32_t partition, int64_t first);

  SourcePartition SourcePartitionOf(const std::string& topic,
                                    int32_t partition);
  Offset NextOffset(const std::string& topic, int32_t partition);

  // With the engine's memory, if it runs.
  View Open(const ViewNeeds& needs = {});
  View OpenCommitted();

  // Each row that a query sees, as "TIME name=value ...", sorted. Nulls are
  // left out, and columns come by name.
  std::vector<std::string> RowsOf(const std::string& name,
                                  const Filter& filter = {});
  static std::vector<std::string> RowsOf(const View& view,
                                         const std::string& name,
                                         const Filter& filter = {});
  // Each dead letter, as "OFFSET/ROW reason | payload".
  std::vector<std::string> DeadLetters();
  static std::vector<DeadLetter> DeadLettersOf(const View& view);

  // Each entry, as "[WINDOW ]name=value ... -> score". `query.rules` is filled
  // in.
  std::vector<std::string> Top(const std::string& rule, RankQuery query = {});
  std::vector<std::string> Top(const View& view, const std::string& rule,
                               RankQuery query);

  StoreReader& reader() { return *reader_; }
  Engine& engine() { return *engine_; }
  const Config& config() const { return config_; }

  std::string config_text;
  // Stands in for the text, which takes a while to parse.
  const Config* parsed_config = nullptr;
  MemoryBudget budget = MemoryBudget::Of(64 << 20);
  SeriesHasher hasher = HashSeries;
  std::function<int64_t()> clock = NowNanos;
  // It has every record that was decoded.
  MemoryLog log;
  // Change it with UseDisk().
  std::shared_ptr<SimulatedDisk> fs = std::make_shared<SimulatedDisk>();
  // Keeps the checkpoint in RocksDB on `fs`, instead of in `store`.
  bool real_rocksdb = false;
  // See EngineOptions.
  bool snapshot_thread = false;
  const std::shared_ptr<MemoryCheckpointStore> store =
      std::make_shared<MemoryCheckpointStore>();
  // Of the last call to Top().
  RankResult last_result;

 private:
  // Follows whichever engine runs, so the reader lives through restarts.
  struct Live final : LiveSource {
    explicit Live(TestNode& owner) : node(owner) {}
    Status Follow(const v1::FollowRequest& request,
                  v1::FollowResponse& response) override;
    TestNode& node;
  };

  StatusOr<std::shared_ptr<CheckpointStore>> OpenStore();

  Config config_;
  std::unique_ptr<Engine> engine_;
  std::unique_ptr<ChunkBuilder> chunk_;
  std::map<std::string, std::unique_ptr<Decoder>> decoders_;
  std::map<SourcePartition, Offset> offsets_;
  int64_t clock_ = 0;
  Live live_{*this};
  std::unique_ptr<StoreReader> reader_ =
      std::make_unique<StoreReader>(fs, &live_);
};

// As the functions above show a value. Whole floats look like integers.
std::string Show(ValueRef value);

}  // namespace weir

#endif  // WEIR_TESTS_SUPPORT_TEST_NODE_H_
