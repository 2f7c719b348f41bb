#include "tests/pipeline/cluster/simulated_kafka.h"

#include <algorithm>
#include <optional>
#include <string_view>

namespace weir {

class SimulatedKafka::Writer final : public LogWriter {
 public:
  Writer(SimulatedKafka& kafka, Link& link, TopicPartition partition)
      : kafka_(kafka),
        link_(link),
        partition_(std::move(partition)),
        queue_(kafka.queues_.emplace_back(std::make_shared<Queue>())) {}

  Status SendKeyed(std::string_view key,
                   std::optional<std::string_view> value) override {
    return SendTo(partition_.partition, key, value.value_or(""));
  }

  Status SendTo(int32_t partition, std::string_view key,
                std::string_view value) override {
    if (link_.crashed) return Unavailable("the process has crashed");
    if (link_.loses_record && partition_.topic.ends_with(".shards") &&
        kafka_.random_.OneIn(2)) {
      link_.loses_record = false;
      return OkStatus();
    }
    queue_->emplace_back(
        TopicPartition{partition_.topic, partition},
        MemoryLog::Entry{.value = std::string(value), .key = std::string(key)});
    return OkStatus();
  }

  Status Flush() override {
    WEIR_RETURN_IF_ERROR(kafka_.Call(link_));
    kafka_.Deliver(*queue_, queue_->size());
    // The acknowledgement may be lost too.
    return kafka_.Call(link_);
  }

 private:
  SimulatedKafka& kafka_;
  Link& link_;
  const TopicPartition partition_;
  const std::shared_ptr<Queue> queue_;
};

class SimulatedKafka::Member final : public GroupMember {
 public:
  Member(SimulatedKafka& kafka, const Link& link) : kafka_(kafka), link_(link) {
    kafka_.members_.push_back(this);
  }

  ~Member() override {
    std::erase(kafka_.members_, this);
    kafka_.Rebalance();
  }

  Status Subscribe(const std::set<std::string>& wanted) override {
    if (std::exchange(topics, wanted) != wanted) kafka_.Rebalance();
    return OkStatus();
  }

  std::set<TopicPartition> Poll(int64_t /*timeout_ns*/) override {
    if (kafka_.Call(link_).ok() && kafka_.random_.OneIn(3)) known_ = assigned;
    return known_;
  }

  StatusOr<Bookmarks> Load(
      const std::set<TopicPartition>& partitions) override {
    WEIR_RETURN_IF_ERROR(kafka_.Call(link_));
    Bookmarks found = kafka_.group_offsets;
    std::erase_if(found, [&](const auto& entry) {
      return !partitions.contains(entry.first);
    });
    return found;
  }

  Status Store(const Bookmarks& bookmarks, int64_t /*wait_ns*/) override {
    WEIR_RETURN_IF_ERROR(kafka_.Call(link_));
    if (link_.crashed || known_ != assigned)
      return Unavailable("the group is rebalancing");
    for (const auto& [partition, bookmark] : bookmarks)
      kafka_.group_offsets[partition] = bookmark;
    return OkStatus();
  }

  std::set<std::string> topics;
  std::set<TopicPartition> assigned;

 private:
  SimulatedKafka& kafka_;
  const Link& link_;
  // The assignment that the member has last heard of.
  std::set<TopicPartition> known_;
};

class SimulatedKafka::Client final : public Log {
 public:
  Client(SimulatedKafka& kafka, Link& link) : kafka_(kafka), link_(link) {}

  StatusOr<std::vector<OffsetRange>> Describe(
      const std::string& topic) override {
    WEIR_RETURN_IF_ERROR(kafka_.Call(link_));
    return kafka_.topics.Describe(topic);
  }

  StatusOr<std::vector<std::string>> ListTopics() override {
    WEIR_RETURN_IF_ERROR(kafka_.Call(link_));
    return kafka_.topics.ListTopics();
  }

  StatusOr<LogId> Identify(const std::string& topic) override {
    return kafka_.topics.Identify(topic);
  }

  StatusOr<std::vector<Offset>> FindTime(const std::string& topic,
                                         int64_t time) override {
    return kafka_.topics.FindTime(topic, time);
  }

  StatusOr<std::unique_ptr<LogReader>> NewReader(size_t memory_bytes) override {
    WEIR_ASSIGN_OR_RETURN(std::unique_ptr<LogReader> reader,
                          kafka_.topics.NewReader(memory_bytes));
    return std::make_unique<Reader>(*this, std::move(reader));
  }

  StatusOr<std::unique_ptr<LogWriter>> NewWriter(
      const std::string& topic, std::optional<int32_t> partition) override {
    return std::make_unique<Writer>(
        kafka_, link_, TopicPartition{topic, partition.value_or(0)});
  }

  Status CreateTopic(const TopicSpec& spec) override {
    WEIR_RETURN_IF_ERROR(kafka_.Call(link_));
    kafka_.settings_.try_emplace(spec.name, spec.settings);
    for (int32_t partition = 0; partition < spec.partitions; ++partition)
      kafka_.topics.partitions.try_emplace({spec.name, partition});
    return OkStatus();
  }

  StatusOr<std::map<std::string, std::string>> SettingsOf(
      const std::string& topic) override {
    return kafka_.settings_[topic];
  }

  StatusOr<std::unique_ptr<GroupMember>> JoinGroup() override {
    WEIR_RETURN_IF_ERROR(kafka_.Call(link_));
    return std::make_unique<Member>(kafka_, link_);
  }

 private:
  class Reader final : public LogReader {
   public:
    Reader(Client& client, std::unique_ptr<LogReader> reader)
        : client_(client), reader_(std::move(reader)) {}

    Status AddAt(const TopicPartition& partition,
                 const ReadPosition& position) override {
      return reader_->AddAt(partition, position);
    }

    void Poll(int64_t timeout_ns, RecordSink& sink) override {
      const Status status = client_.kafka_.Call(client_.link_);
      if (status.ok()) {
        reader_->Poll(timeout_ns, sink);
      } else {
        sink.OnError(std::nullopt, status);
      }
    }

   private:
    Client& client_;
    const std::unique_ptr<LogReader> reader_;
  };

  SimulatedKafka& kafka_;
  Link& link_;
};

std::unique_ptr<Log> SimulatedKafka::Connect(Link& link) {
  return std::make_unique<Client>(*this, link);
}

Status SimulatedKafka::Call(const Link& link) {
  if (clock_ < link.down_until ||
      (link.fails_one_in != 0 && random_.OneIn(link.fails_one_in)))
    return Unavailable("no broker answers");
  return OkStatus();
}

void SimulatedKafka::Deliver(Queue& queue, size_t count) {
  for (; count > 0; --count, queue.pop_front())
    topics.partitions[queue.front().first].entries.push_back(
        std::move(queue.front().second));
}

void SimulatedKafka::DeliverSome() {
  std::erase_if(queues_, [this](const std::shared_ptr<Queue>& queue) {
    const bool writer_lives = queue.use_count() > 1;
    if (!queue->empty() && random_.OneIn(writer_lives ? 2 : 8))
      Deliver(*queue, random_.Between(1, std::ssize(*queue)));
    return !writer_lives && random_.OneIn(12);
  });
}

void SimulatedKafka::Rebalance() {
  for (Member* member : members_) member->assigned.clear();
  for (const auto& entry : topics.partitions) {
    std::vector<Member*> readers;
    for (Member* member : members_) {
      if (member->topics.contains(entry.first.topic)) readers.push_back(member);
    }
    if (!readers.empty())
      readers[random_.Bits() % readers.size()]->assigned.insert(entry.first);
  }
}

}  // namespace weir
