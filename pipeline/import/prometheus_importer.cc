#include <algorithm>
#include <cstddef>
#include <memory>
#include <optional>
#include <set>
#include <span>
#include <string>
#include <string_view>
#include <tuple>
#include <utility>
#include <vector>

#include <filesystem>
#include "formats/prometheus/block_format.h"
#include "formats/prometheus/block_reader.h"
#include "ingest/formats/prometheus/sample_writer.h"
#include "pipeline/import/importer.h"

namespace weir {
namespace {

// The milliseconds whose starts lie within `times`.
TimeRange InMilliseconds(TimeRange times) {
  if (times == TimeRange::All()) return times;
  return {times.first / kMillisecond + (times.first % kMillisecond > 0),
          times.last / kMillisecond - (times.last % kMillisecond < 0)};
}

class PrometheusImporter final : public Importer, SampleSink {
 public:
  explicit PrometheusImporter(ImportJob& job) : job_(job) {}

  Status FindBlocks() {
    std::vector<std::string> dirs;
    // One level more than a data directory needs, for a folder of snapshots or
    // of tenants.
    WEIR_RETURN_IF_ERROR(WalkDirectories(
        job_.path, 2,
        [&](const std::string& dir, const std::vector<std::string>& names) {
          const auto has = [&](std::string_view name) {
            return std::ranges::count(names, name) > 0;
          };
          const std::string name = std::filesystem::path(dir).filename();
          // A data directory's snapshots repeat its blocks, as they were before
          // later deletes.
          if (dir != job_.path && (name == "snapshots" || name == "wal" ||
                                   name.find(".tmp") != name.npos))
            return false;
          if (has("wal") && !RootFileSystem()
                                 .List(dir + "/wal")
                                 .value_or(std::vector<std::string>())
                                 .empty())
            job_.notes.push_back(Cat("the newest samples are in ", dir,
                                     "/wal and in no block, and are left out; "
                                     "a snapshot has them too"));
          const bool is_block =
              has(kBlockMetaFile) || (has("index") && has("chunks"));
          if (is_block) dirs.push_back(dir);
          return !is_block;
        }));
    if (dirs.empty())
      return NotFound(
          job_.path,
          " holds none of Prometheus's blocks, which are directories with a ",
          kBlockMetaFile,
          job_.notes.empty() ? "; InfluxDB's files need `weir import tsm`"
                             : "; " + job_.notes[0]);
    std::set<std::string> replaced;
    for (const std::string& dir : dirs) {
      StatusOr<PrometheusBlock> block = ReadBlockMeta(RootFileSystem(), dir);
      if (absl::IsNotFound(block.status()))
        block = DataLoss(dir, '/', kBlockMetaFile, " is missing");
      WEIR_RETURN_IF_ERROR(HandleDamage(block.status(), job_.handle));
      if (!block.ok()) continue;
      replaced.insert(block->parents.begin(), block->parents.end());
      blocks_.push_back(*std::move(block));
    }
    const TimeRange wanted = InMilliseconds(job_.times);
    std::erase_if(blocks_, [&](const PrometheusBlock& block) {
      const bool outdated = block.deletable || replaced.contains(block.ulid);
      if (outdated)
        job_.notes.push_back(Cat(
            block.dir, " is left out, since Prometheus has compacted it away"));
      return outdated || !block.times_ms.Overlaps(wanted);
    });
    std::ranges::sort(blocks_, {}, [](const PrometheusBlock& block) {
      return std::tie(block.times_ms.first, block.ulid);
    });
    return OkStatus();
  }

  Status Run(Intake& intake, RowFeed& feed,
             const SubmitFeed& submit_feed) override {
    feed_ = &feed;
    submit_feed_ = &submit_feed;
    writer_.emplace(job_.group, intake.catalog(), feed.chunk());
    for (current_ = 0; current_ < blocks_.size(); ++current_) {
      share_ = 0;
      WEIR_RETURN_IF_ERROR(HandleDamage(
          ReadBlock(RootFileSystem(), blocks_[current_].dir,
                    InMilliseconds(job_.times), job_.handle, *this),
          job_.handle));
      WEIR_RETURN_IF_ERROR(Submit());
    }
    return OkStatus();
  }

 private:
  Status Submit() {
    writer_->ForgetOrdinal();
    return (*submit_feed_)(blocks_[current_].dir,
                           (static_cast<double>(current_) + share_) /
                               static_cast<double>(blocks_.size()));
  }

  Status OnSeries(std::span<const LabelRef> labels, double done) override {
    share_ = done;
    writer_->Begin(labels);
    return OkStatus();
  }

  Status OnSample(const ChunkSample& sample) override {
    feed_->BeginRow();
    writer_->AddSample(sample, 0);
    ++values_;
    return feed_->full() ? Submit() : OkStatus();
  }

  ImportJob& job_;
  std::vector<PrometheusBlock> blocks_;
  RowFeed* feed_ = nullptr;
  const SubmitFeed* submit_feed_ = nullptr;
  std::optional<SampleWriter> writer_;
  // The block being read, and how much of it.
  size_t current_ = 0;
  double share_ = 0;
};

}  // namespace

StatusOr<std::unique_ptr<Importer>> Importer::ForPrometheus(ImportJob& job) {
  auto importer = std::make_unique<PrometheusImporter>(job);
  WEIR_RETURN_IF_ERROR(importer->FindBlocks());
  return importer;
}

}  // namespace weir
