#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "common/base/text.h"
#include "ingest/decode/series_writer.h"
#include "pipeline/import/importer.h"
#include "pipeline/import/shard_finder.h"
#include "storage/model/json_text.h"

namespace weir {
namespace {

class TsmImporter final : public Importer, PointSink {
 public:
  TsmImporter(ImportJob& job, std::vector<FoundShard> shards)
      : job_(job), shards_(std::move(shards)) {}

  Status Run(Intake& intake, RowFeed& feed,
             const SubmitFeed& submit_feed) override {
    feed_ = &feed;
    submit_feed_ = &submit_feed;
    writer_.emplace(job_.group, intake.catalog(), feed.chunk());
    for (current_ = 0; current_ < shards_.size(); ++current_) {
      share_ = 0;
      WEIR_RETURN_IF_ERROR(
          ReadShard(RootFileSystem(), shards_[current_].files,
                    {job_.times, intake.budget().fetch, job_.handle}, *this));
    }
    return OkStatus();
  }

 private:
  Status Submit() {
    writer_->ForgetOrdinal();
    return (*submit_feed_)(shards_[current_].path,
                           (static_cast<double>(current_) + share_) /
                               static_cast<double>(shards_.size()));
  }

  Status OnSeries(std::string_view measurement, std::span<const LabelRef> tags,
                  double done) override {
    share_ = std::max(share_, done);
    writer_->Begin(measurement_ = measurement, tags_ = tags);
    return OkStatus();
  }

  // Later rows must have a later origin.
  Status OnRewind() override { return Submit(); }

  Status OnRow(int64_t time, std::span<const NamedValue> fields) override {
    // InfluxDB lets a string hold any bytes.
    const auto is_binary = [](const NamedValue& field) {
      return field.value.type == Type::kString &&
             !IsValidUtf8(field.value.bytes);
    };
    if (std::ranges::any_of(fields, is_binary)) {
      retyped_.assign(fields.begin(), fields.end());
      for (NamedValue& field : retyped_)
        field.value.type = is_binary(field) ? Type::kBinary : field.value.type;
      fields = retyped_;
    }
    feed_->BeginRow();
    if (const Status status = writer_->AddRow(time, 0, fields); !status.ok())
      feed_->chunk().Reject(status, Describe(time, fields));
    values_ += std::ssize(fields);
    return feed_->full() ? Submit() : OkStatus();
  }

  void OnNote(std::string note) override {
    job_.notes.push_back(std::move(note));
  }

  // Much as line protocol would have it.
  std::string Describe(int64_t time, std::span<const NamedValue> fields) const {
    std::string line(measurement_);
    for (const LabelRef& tag : tags_)
      line += Cat(',', tag.name, '=', tag.value);
    for (const NamedValue& field : fields)
      line += Cat(&field == fields.data() ? ' ' : ',', field.name, '=',
                  JsonText(field.value));
    return Cat(line, ' ', time);
  }

  ImportJob& job_;
  const std::vector<FoundShard> shards_;
  RowFeed* feed_ = nullptr;
  const SubmitFeed* submit_feed_ = nullptr;
  std::optional<SeriesWriter> writer_;
  // The shard being read, and how much of it.
  size_t current_ = 0;
  double share_ = 0;
  std::string_view measurement_;
  std::span<const LabelRef> tags_;
  std::vector<NamedValue> retyped_;
};

}  // namespace

StatusOr<std::unique_ptr<Importer>> Importer::ForTsm(ImportJob& job) {
  WEIR_ASSIGN_OR_RETURN(std::vector<FoundShard> shards,
                        FindShards(job.path, job.notes));
  WEIR_RETURN_IF_ERROR(CheckNoSharedMeasurements(shards));
  return std::make_unique<TsmImporter>(job, std::move(shards));
}

}  // namespace weir
