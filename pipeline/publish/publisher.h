#ifndef WEIR_PIPELINE_PUBLISH_PUBLISHER_H_
#define WEIR_PIPELINE_PUBLISH_PUBLISHER_H_

#include <cstdint>
#include <map>
#include <memory>
#include <string>
#include <utility>
#include <vector>

#include "absl/container/btree_map.h"
#include "absl/container/flat_hash_map.h"
#include "common/base/stop_flag.h"
#include "compute/ranking/ranking_feed.h"
#include "ingest/log/log.h"
#include "pipeline/publish/publication.h"
#include "pipeline/publish/ranking_record.h"
#include "storage/scan/view.h"

namespace weir {

// Returns the size that a record's key and value may have together in `topic`.
// Returns FailedPrecondition if the topic exists and is not compacted, or if
// its records expire.
StatusOr<size_t> CheckRankingTopic(Log& log, const std::string& topic);

// Keeps a compacted topic equal to the committed rankings of one rule.
//
// The publisher has no durable state. It reads the whole topic when it starts
// and after any failure, and then sends only the rankings that differ from the
// topic's. So a crash at any moment leaves only differences that the next start
// finds. Not thread-safe.
class Publisher {
 public:
  // `log` must outlive the publisher.
  Publisher(Publication publication, Log& log)
      : publication_(std::move(publication)), log_(log) {}

  // Publishes the rankings of a single node's store. On success the topic has
  // each window of `view` that is not stale. Requires: `view` shows one commit,
  // and no older one than in the last call.
  Status CatchUp(const View& view, const StopFlag& stop);
  // Publishes the rankings of a cluster. Requires: every call passes the same
  // feed.
  Status CatchUp(const Catalog& catalog, RankingFeed& feed,
                 const StopFlag& stop);

 private:
  // Describes the last record that the topic has for a key.
  struct Sent {
    // The version of the stored row behind the record, or 0 if that is unknown.
    int64_t version = 0;
    uint64_t hash = 0;
    // For a ranking's first page, the number of its pages.
    uint32_t pages = 0;
    // Whether the current pass has found the ranking in the store.
    bool stored = false;
  };
  // A window's start, and the result of NumberOf() for a `per` key.
  using Key = std::pair<int64_t, uint32_t>;

  const Rule* RuleIn(const Catalog& catalog) const;
  // Calls Connect() if there is no writer, and then `publish`. After an error
  // it drops the writer, so that the next attempt reads the topic again.
  Status Attempt(const Rule& rule, const StopFlag& stop,
                 const std::function<Status()>& publish);
  Status SendFrom(RankingFeed& feed, const Rule& rule, const Resource& source,
                  TimeRange times);
  // Sends the pages that differ from the topic's, and marks all as stored.
  Status SendRanking(const Rule& rule, const Resource& source,
                     const RankingKey& key, const RankedKeys& best);
  Sent& SentOf(const RankingKey& key) {
    return sent_[{key.window, NumberOf(key.per)}];
  }
  // Sends a null for each key in `times` that is not marked as stored.
  Status Withdraw(const Rule& rule, const TimeSet& times);
  // Creates the topic if it is missing, reads it into `sent_`, and opens
  // `writer_`.
  Status Connect(const Rule& rule, const StopFlag& stop);
  // Adds the times of the rankings in parts that have appeared or disappeared
  // since the last call to `unchecked_`.
  void NoteChangedParts(const View& view, const Rule& rule);
  Status Publish(const View& view, const Rule& rule, const StopFlag& stop);
  // Marks the unchanged rankings in `times` as stored, and returns the windows
  // that have others.
  StatusOr<TimeSet> FindChanges(const View& view, const Rule& rule,
                                const TimeSet& times, const StopFlag& stop);
  Status SendChanges(const View& view, const Rule& rule, const TimeSet& windows,
                     const StopFlag& stop);
  uint32_t NumberOf(const std::string& per);
  void ForgetUnusedPers();

  const Publication publication_;
  Log& log_;
  // Null until the topic has been read.
  std::unique_ptr<LogWriter> writer_;
  size_t max_record_bytes_ = 0;
  absl::btree_map<Key, Sent> sent_;
  absl::flat_hash_map<std::string, uint32_t> per_numbers_;
  std::vector<std::string> pers_;
  // The times of the rankings in each part of the last view.
  std::map<FileId, TimeRange> parts_;
  // The times at which the topic may differ from the store.
  TimeSet unchecked_;
};

}  // namespace weir

#endif  // WEIR_PIPELINE_PUBLISH_PUBLISHER_H_
