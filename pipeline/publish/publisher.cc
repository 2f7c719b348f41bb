#include "pipeline/publish/publisher.h"

#include <algorithm>
#include <cstddef>
#include <functional>
#include <numeric>
#include <optional>
#include <string_view>

#include "common/base/hash.h"
#include "common/base/status.h"
#include "common/base/text.h"
#include "compute/ranking/ranking.h"
#include "ingest/log/read_offsets.h"
#include "pipeline/publish/ranking_record.h"
#include "storage/scan/scan.h"

namespace weir {
namespace {

using RankingVisitor =
    std::function<Status(const Rows& rows, size_t row, const std::string& per)>;

// Visits the rankings of the rule's own windows.
Status ScanRankings(const View& view, const Rule& rule, const TimeSet& times,
                    std::vector<std::string> columns, const StopFlag& stop,
                    const RankingVisitor& visit) {
  const ScanSpec spec = {
      .times = times,
      .columns = std::move(columns),
      .origins = true,
      .filter = {Filter::Op::kIn, "level", {Value{Type::kInt, 0}}}};
  const auto source = view.catalog().FindResource(rule.group, rule.source);
  if (source == nullptr) return OkStatus();
  return Scan(
      view, *view.catalog().FindResource(rule.id), spec, [&](const Rows& rows) {
        NamedColumn pers(rows, "per");
        std::string per;
        for (size_t row = 0; row < rows.batch.size(); ++row) {
          if (row == 0 || rows.batch.series[row] != rows.batch.series[row - 1])
            per = PerAsJson(rule, *source, pers.At(row).bytes);
          WEIR_RETURN_IF_ERROR(visit(rows, row, per));
        }
        return stop.IsSet() ? Cancelled("weir is stopping") : OkStatus();
      });
}

}  // namespace

StatusOr<size_t> CheckRankingTopic(Log& log, const std::string& topic) {
  constexpr uint64_t kKafkasDefaultLimit = 1'048'588;
  // The headers of a batch and a record, and what compression may add.
  constexpr uint64_t kFramingBytes = 1024;
  WEIR_ASSIGN_OR_RETURN(auto settings, log.SettingsOf(topic));
  const std::string policy = settings["cleanup.policy"];
  if (!policy.empty() && !IsCompacted(settings))
    return FailedPrecondition(
        "topic ", Quote(topic), " has cleanup.policy=", policy,
        ", so its rankings would expire; set cleanup.policy=compact on it, or "
        "publish to a new topic");
  for (const char* const name : {"retention.ms", "retention.bytes"}) {
    if (policy.find("delete") != policy.npos && settings[name] != "-1")
      return FailedPrecondition(
          "topic ", Quote(topic), " has cleanup.policy=", policy, " and ", name,
          '=', settings[name],
          ", so its rankings would expire; set cleanup.policy=compact on it, "
          "or set both retention.ms and retention.bytes to -1");
  }
  const uint64_t limit =
      ParseUint(settings["max.message.bytes"]).value_or(kKafkasDefaultLimit);
  return limit - std::min(limit, kFramingBytes + limit / 1000);
}

const Rule* Publisher::RuleIn(const Catalog& catalog) const {
  return catalog.GetRule(publication_.group, publication_.rule)
      .value_or(nullptr);
}

Status Publisher::Attempt(const Rule& rule, const StopFlag& stop,
                          const std::function<Status()>& publish) {
  Status status = writer_ == nullptr ? Connect(rule, stop) : OkStatus();
  if (status.ok()) {
    writer_->GiveUpWhen(stop);
    status = publish();
  }
  // What has arrived of it is unknown.
  if (!status.ok()) writer_.reset();
  return Annotate(status, "cannot publish rule ", Quote(rule.name));
}

Status Publisher::CatchUp(const View& view, const StopFlag& stop) {
  const Rule* const rule = RuleIn(view.catalog());
  if (rule == nullptr || !view.progress.rules.contains(rule->id))
    return OkStatus();
  return Attempt(*rule, stop, [&] { return Publish(view, *rule, stop); });
}

Status Publisher::CatchUp(const Catalog& catalog, RankingFeed& feed,
                          const StopFlag& stop) {
  const Rule* const rule = RuleIn(catalog);
  const auto source = rule == nullptr
                          ? nullptr
                          : catalog.FindResource(rule->group, rule->source);
  if (source == nullptr) return OkStatus();
  return Attempt(*rule, stop, [&]() -> Status {
    WEIR_ASSIGN_OR_RETURN(const TimeSet changed, feed.Changes(*rule));
    for (const TimeRange range : changed.ranges())
      unchecked_.Add(WindowsTouching(range, rule->window_ns));
    for (const TimeRange range : unchecked_.ranges())
      WEIR_RETURN_IF_ERROR(SendFrom(feed, *rule, *source, range));
    return Withdraw(*rule, std::exchange(unchecked_, {}));
  });
}

Status Publisher::SendFrom(RankingFeed& feed, const Rule& rule,
                           const Resource& source, TimeRange times) {
  const auto rankings =
      feed.Read(rule, times, publication_.count, publication_.direction);
  if (absl::IsResourceExhausted(rankings.status()) &&
      Int128{times.last} - times.first >= rule.window_ns) {
    const int64_t middle = std::midpoint(times.first, times.last);
    WEIR_RETURN_IF_ERROR(SendFrom(feed, rule, source, {times.first, middle}));
    return SendFrom(feed, rule, source, {middle + 1, times.last});
  }
  WEIR_RETURN_IF_ERROR(rankings.status());
  for (const RankingFeed::Ranking& ranking : *rankings) {
    const RankingKey key = {ranking.window,
                            PerAsJson(rule, source, ranking.per)};
    WEIR_RETURN_IF_ERROR(SendRanking(rule, source, key, ranking.keys));
  }
  return OkStatus();
}

Status Publisher::SendRanking(const Rule& rule, const Resource& source,
                              const RankingKey& key, const RankedKeys& best) {
  const std::vector<std::string> pages =
      FormatRanking(rule, source, key, best, max_record_bytes_);
  SentOf(key).pages = pages.size();
  // The store has the ranking, even if no key ranks in it.
  for (size_t i = 0; i < std::max<size_t>(pages.size(), 1); ++i) {
    const RankingKey page = KeyOfPage(key, i + 1);
    std::optional<std::string_view> value;
    if (!pages.empty()) value = pages[i];
    const uint64_t hash = value ? Hash64(*value) : 0;
    Sent& sent = SentOf(page);
    sent.stored = true;
    if (sent.hash == hash) continue;
    sent.hash = hash;
    WEIR_RETURN_IF_ERROR(
        writer_->SendKeyed(FormatRankingKey(rule, page), value));
  }
  return OkStatus();
}

uint32_t Publisher::NumberOf(const std::string& per) {
  const auto [entry, added] = per_numbers_.try_emplace(per, pers_.size());
  if (added) pers_.push_back(per);
  return entry->second;
}

void Publisher::ForgetUnusedPers() {
  if (pers_.size() <= 2 * sent_.size()) return;
  const std::vector<std::string> old = std::exchange(pers_, {});
  per_numbers_.clear();
  for (const auto& [key, sent] : std::exchange(sent_, {}))
    sent_[{key.first, NumberOf(old[key.second])}] = sent;
}

Status Publisher::Connect(const Rule& rule, const StopFlag& stop) {
  const std::string& topic = publication_.topic;
  WEIR_RETURN_IF_ERROR(log_.CreateTopic(TopicSpec::Compacted(topic)));
  WEIR_ASSIGN_OR_RETURN(max_record_bytes_, CheckRankingTopic(log_, topic));
  WEIR_ASSIGN_OR_RETURN(const std::vector<OffsetRange> ranges,
                        log_.Describe(topic));
  sent_.clear();
  WEIR_RETURN_IF_ERROR(ReadOffsets(
      log_, topic, ranges, stop, [&](int32_t, const Record& record) {
        if (const std::optional<RankingKey> key =
                ParseRankingKey(rule, record.key)) {
          const Key place = {key->window, NumberOf(key->per)};
          record.value ? void(sent_[place] = {.hash = Hash64(*record.value)})
                       : void(sent_.erase(place));
        }
        return true;
      }));
  unchecked_ = TimeSet(TimeRange::All());
  WEIR_ASSIGN_OR_RETURN(writer_, log_.NewWriter(topic, std::nullopt));
  return OkStatus();
}

void Publisher::NoteChangedParts(const View& view, const Rule& rule) {
  std::map<FileId, TimeRange> gone = std::exchange(parts_, {});
  ForEachPart(SegmentsOf(view.manifest->segments, rule.group),
              [&](const Segment&, Slot, const PartInfo& part) {
                const TimeRange span = part.SpanOf(rule.id);
                if (span.empty()) return;
                parts_[part.id] = span;
                if (gone.erase(part.id) == 0) unchecked_.Add(span);
              });
  for (const auto& [id, span] : gone) unchecked_.Add(span);
}

Status Publisher::Publish(const View& view, const Rule& rule,
                          const StopFlag& stop) {
  NoteChangedParts(view, rule);
  const TimeSet& stale = view.progress.rules.at(rule.id)[0];
  TimeSet times = std::exchange(unchecked_, stale);
  times.Remove(stale);
  if (times.empty()) return OkStatus();
  WEIR_ASSIGN_OR_RETURN(const TimeSet changed,
                        FindChanges(view, rule, times, stop));
  if (!changed.empty())
    WEIR_RETURN_IF_ERROR(SendChanges(view, rule, changed, stop));
  return Withdraw(rule, times);
}

Status Publisher::Withdraw(const Rule& rule, const TimeSet& times) {
  for (const TimeRange range : times.ranges()) {
    for (auto entry = sent_.lower_bound({range.first, 0});
         entry != sent_.end() && entry->first.first <= range.last;) {
      if (std::exchange(entry->second.stored, false)) {
        ++entry;
        continue;
      }
      if (entry->second.hash != 0)
        WEIR_RETURN_IF_ERROR(writer_->SendKeyed(
            FormatRankingKey(rule,
                             {entry->first.first, pers_[entry->first.second]}),
            std::nullopt));
      entry = sent_.erase(entry);
    }
  }
  ForgetUnusedPers();
  return writer_->Flush();
}

StatusOr<TimeSet> Publisher::FindChanges(const View& view, const Rule& rule,
                                         const TimeSet& times,
                                         const StopFlag& stop) {
  TimeSet changed;
  WEIR_RETURN_IF_ERROR(ScanRankings(
      view, rule, times, {"per"}, stop,
      [&](const Rows& rows, size_t row, const std::string& per) {
        const int64_t window = rows.batch.times[row];
        const RankingKey key = {window, per};
        const Sent sent = SentOf(key);
        if (sent.version != rows.batch.versions[row]) {
          changed.Add(TimeRange{window, WindowOf(window, rule.window_ns).last});
          return OkStatus();
        }
        for (size_t page = 1; page <= std::max(sent.pages, 1U); ++page)
          SentOf(KeyOfPage(key, page)).stored = true;
        return OkStatus();
      }));
  return changed;
}

Status Publisher::SendChanges(const View& view, const Rule& rule,
                              const TimeSet& windows, const StopFlag& stop) {
  const std::shared_ptr<const Resource> source =
      view.catalog().FindResource(rule.group, rule.source);
  if (source == nullptr) return OkStatus();
  const bool top = publication_.direction == Direction::kTop;
  return ScanRankings(
      view, rule, windows, {"per", "all", top ? "top" : "bottom"}, stop,
      [&](const Rows& rows, size_t row, const std::string& per) -> Status {
        const RankingKey key = {rows.batch.times[row], per};
        Sent& sent = SentOf(key);
        if (std::exchange(sent.version, rows.batch.versions[row]) ==
            rows.batch.versions[row])
          return OkStatus();
        std::string_view stored;
        for (const ColumnId id :
             {kAllColumn, top ? kTopColumn : kBottomColumn}) {
          const Column* const column = rows.batch.Find(id);
          if (column != nullptr && !column->At(row).is_null())
            stored = column->At(row).bytes;
        }
        WEIR_ASSIGN_OR_RETURN(const RankedKeys best,
                              ReadBestKeys(publication_, rule, stored));
        return SendRanking(rule, *source, key, best);
      });
}

}  // namespace weir
