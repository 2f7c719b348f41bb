#include "tests/support/test_node.h"

#include <algorithm>

#include "common/base/text.h"
#include "compute/ranking/rank_key.h"
#include "ingest/formats/new_decoder.h"
#include "pipeline/engine/commit/checkpoint_codec.h"
#include "pipeline/maintenance/delete.h"
#include "pipeline/replay/replay.h"
#include "storage/model/json_text.h"
#include "storage/scan/scan.h"
#include "tests/support/matchers.h"
#include "tests/support/simulated_rocksdb.h"
#include "weir/v1/admin.pb.h"

namespace weir {

Status MemoryCheckpointStore::WriteAndSync(const Changes& changes) {
  for (const auto& [key, value] : changes) {
    entries.erase(key);
    if (value) entries[key] = *value;
  }
  return OkStatus();
}

Status TestNode::Live::Follow(const v1::FollowRequest& request,
                              v1::FollowResponse& response) {
  return node.engine_ ? node.engine_->Follow(request, response)
                      : Unavailable("stopped");
}

void TestNode::Stop() {
  decoders_.clear();
  engine_.reset();
}

Status TestNode::TryRestart() {
  Stop();
  SetLogThreshold(Severity::kError);
  WEIR_ASSIGN_OR_RETURN(
      config_,
      parsed_config != nullptr
          ? *parsed_config
          : ParseConfig("data_dir: unused\n" + config_text, "test.yaml"));
  WEIR_ASSIGN_OR_RETURN(
      engine_, Engine::Open({.fs = fs,
                             .open_store = [this] { return OpenStore(); },
                             .declarations = config_.declarations,
                             .budget = budget,
                             .limits = config_.limits,
                             .hasher = hasher,
                             .clock = clock,
                             .snapshot_thread = snapshot_thread}));
  chunk_ = std::make_unique<ChunkBuilder>(engine_->memtable().series());
  for (const SourceConfig& source : config_.sources)
    decoders_[source.topic] = NewDecoder(source, engine_->catalog(), *chunk_);
  offsets_.clear();
  for (const auto& [source_partition, progress] :
       engine_->memtable().partitions())
    offsets_[source_partition] = progress.next_offset;
  return OkStatus();
}

void TestNode::Restart() { Must(TryRestart()); }

StatusOr<std::shared_ptr<CheckpointStore>> TestNode::OpenStore() {
  if (real_rocksdb) return OpenRocksDbOn(fs);
  return store;
}

void TestNode::UseDisk(std::shared_ptr<SimulatedDisk> disk) {
  Stop();
  fs = std::move(disk);
  reader_ = std::make_unique<StoreReader>(fs, &live_);
}

uint64_t TestNode::StoredCommit() {
  return Must(DecodeCheckpoint(Must(Must(OpenStore())->Load())))
      .value_or(Manifest{})
      .commit;
}

Status TestNode::Replay(const v1::ReplayRequest& request,
                        v1::AdminReply& reply) {
  return weir::Replay(
      request, config_.sources, log, *engine_, 0, StopFlag(),
      [](const ProgressNote&) {}, reply);
}

Status TestNode::Delete(const std::string& name,
                        const std::map<std::string, std::string>& where,
                        TimeRange times) {
  v1::DeleteRequest request;
  request.set_name(name);
  const auto catalog = engine_->catalog().current();
  for (const auto& [id, resource] : catalog->resources) {
    if (resource->name == name && request.group().empty())
      request.set_group(resource->group);
  }
  request.mutable_where()->insert(where.begin(), where.end());
  request.mutable_times()->set_first(times.first);
  request.mutable_times()->set_last(times.last);
  WEIR_ASSIGN_OR_RETURN(
      Tombstone planned,
      PlanDeleteToLogEnd(request, {config_.sources, log, engine_->catalog()},
                         engine_->memtable().partitions()));
  return CommitDelete(std::move(planned), *engine_).status();
}

void TestNode::Expire(const std::string& topic, int32_t partition,
                      int64_t first) {
  log.partitions[{topic, partition}].first = first;
  engine_->memtable().ChangePartition(SourcePartitionOf(topic, partition),
                                      [first](PartitionProgress& progress) {
                                        progress.log_start = Offset(first);
                                      });
}

SourcePartition TestNode::SourcePartitionOf(const std::string& topic,
                                            int32_t partition) {
  if (engine_ == nullptr) Restart();
  const auto catalog = engine_->catalog().current();
  return MakeSourcePartition(
      std::ranges::find(catalog->sources, topic, &Source::topic)->id, 0,
      partition);
}

Offset TestNode::NextOffset(const std::string& topic, int32_t partition) {
  return offsets_[SourcePartitionOf(topic, partition)];
}

void TestNode::Decode(const std::string& topic, int32_t partition,
                      std::optional<std::string_view> value,
                      int64_t timestamp_ns, std::string_view key) {
  const SourcePartition source_partition = SourcePartitionOf(topic, partition);
  std::vector<MemoryLog::Entry>& entries =
      log.partitions[{topic, partition}].entries;
  entries.resize(
      std::max<size_t>(entries.size(), offsets_[source_partition] + 1));
  entries[offsets_[source_partition]] = {std::string(value.value_or("")),
                                         timestamp_ns, false, std::string(key),
                                         !value};
  Must(decoders_.at(topic)->Decode(
      source_partition,
      {offsets_[source_partition]++, timestamp_ns, value, key}));
}

void TestNode::Submit() {
  Chunk chunk = chunk_->Take();
  Must(engine_->Admit(chunk));
  engine_->memtable().Add(std::move(chunk));
  chunk_->UseSeriesTable(engine_->memtable().series());
}

void TestNode::Send(const std::string& topic, std::string_view value) {
  Decode(topic, 0, value, ++clock_);
  Submit();
}

View TestNode::Open(const ViewNeeds& needs) {
  return Must(reader_->Open(needs));
}

View TestNode::OpenCommitted() {
  return Must(StoreReader(fs, nullptr).Open({}));
}

std::string Show(ValueRef value) {
  if (IsNested(value.type)) return JsonText(value);
  if (IsArray(value.type)) {
    std::vector<std::string> elements;
    for (const ValueRef element : Elements(value))
      elements.push_back(Show(element));
    return Cat('[', Join(elements, ","), ']');
  }
  if (HoldsBytes(value.type)) return std::string(value.bytes);
  if (value.type == Type::kBool) return value.number != 0 ? "true" : "false";
  if (value.type == Type::kUint)
    return Cat(static_cast<uint64_t>(value.number));
  return value.type == Type::kFloat ? Cat(value.as_float()) : Cat(value.number);
}

std::vector<std::string> TestNode::RowsOf(const std::string& name,
                                          const Filter& filter) {
  return RowsOf(Open(), name, filter);
}

std::vector<std::string> TestNode::RowsOf(const View& view,
                                          const std::string& name,
                                          const Filter& filter) {
  std::vector<std::string> lines;
  for (const auto& [id, resource] : view.catalog().resources) {
    if (resource->name != name) continue;
    ScanSpec spec = {.times = TimeSet(TimeRange::All()),
                     .columns = resource->ColumnNames(),
                     .filter = filter};
    std::ranges::sort(spec.columns);
    std::erase(spec.columns, resource->span_tags.time);
    Must(Scan(view, *resource, spec, [&](const Rows& rows) {
      const size_t first = lines.size();
      for (const int64_t time : rows.batch.times) lines.push_back(Cat(time));
      for (const std::string& column : spec.columns) {
        NamedColumn values(rows, column);
        for (size_t row = 0; row < rows.batch.size(); ++row) {
          if (!values.At(row).is_null())
            lines[first + row] += Cat(' ', column, '=', Show(values.At(row)));
        }
      }
      return OkStatus();
    }));
  }
  std::ranges::sort(lines);
  return lines;
}

std::vector<DeadLetter> TestNode::DeadLettersOf(const View& view) {
  std::vector<DeadLetter> letters;
  for (const DeadLetterFile& file : view.manifest->dead_letter_files) {
    for (uint64_t offset = 0; offset < file.size;)
      std::ranges::move(
          Must(ReadDeadLetterFrame(*view.layers[0].fs, file.id, offset)),
          std::back_inserter(letters));
  }
  std::ranges::copy(view.uncommitted_dead_letters, std::back_inserter(letters));
  return letters;
}

std::vector<std::string> TestNode::DeadLetters() {
  std::vector<std::string> lines;
  for (const DeadLetter& letter : DeadLettersOf(Open({.dead_letters = true})))
    lines.push_back(Cat(letter.offset, '/', letter.row, ' ', letter.reason,
                        " | ", letter.payload));
  return lines;
}

std::vector<std::string> TestNode::Top(const std::string& rule,
                                       RankQuery query) {
  return Top(Open({.rule = rule}), rule, std::move(query));
}

std::vector<std::string> TestNode::Top(const View& view,
                                       const std::string& name,
                                       RankQuery query) {
  const Rule& rule = *Must(view.catalog().GetRule("", name));
  query.rules = {&rule};
  QueryPool pool;
  QueryContext context(pool);
  last_result = Must(RunRankQuery(view, query, context));
  const auto source = view.catalog().FindResource(rule.group, rule.source);
  std::vector<std::string> lines;
  for (const RankedList& list : last_result.lists) {
    for (const RankedKey& key : list.keys) {
      std::string& line =
          lines.emplace_back(query.by_window ? Cat(list.window, ' ') : "");
      const std::vector<std::string> tags = RankedTags(rule, *source);
      const std::vector<Value> values = DecodeRankKey(rule, *source, key.key);
      for (size_t i = 0; i < tags.size(); ++i) {
        if (values[i].type != Type::kNull)
          line += Cat(tags[i], '=', Show(values[i].ref()), ' ');
      }
      line += Cat("-> ", static_cast<double>(key.score.Wide()));
    }
  }
  return lines;
}

}  // namespace weir
