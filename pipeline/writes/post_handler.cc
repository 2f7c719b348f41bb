#include "pipeline/writes/post_handler.h"

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <functional>
#include <memory>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "common/base/text.h"
#include "formats/prometheus/schema.h"
#include "ingest/formats/posted_decoder.h"
#include "storage/catalog/measure_group.h"
#include "weir/v1/submit.pb.h"

namespace weir {
namespace {

constexpr int kMaxReasons = 5;

int64_t CountHistograms(const RowBatch& batch) {
  const auto column =
      std::ranges::find(batch.columns, Type::kHistogram, &Column::type);
  return column == batch.columns.end()
             ? 0
             : std::ssize(batch.times) - std::ranges::count(column->nulls, 1);
}

}  // namespace

void PostHandler::DecodeOnTrial(std::string_view record,
                                v1::PostOutcome& outcome) {
  const MutexLock lock(mutex_);
  std::shared_ptr<const Catalog> catalog = topic_.context().catalog();
  if (!trial_ || trial_->began_with != catalog)
    trial_.emplace(source_, std::move(catalog));
  WEIR_CHECK(trial_->decoder->Decode(0, {.value = record}).ok());
  const Chunk chunk = trial_->chunk.Take();
  if (chunk.series->MemoryBytes() > topic_.context().memory_bytes / 2)
    trial_->chunk.UseSeriesTable(std::make_shared<SeriesTable>());

  catalog = trial_->catalog.current();
  for (const RowBatch& batch : chunk.batches) {
    outcome.set_rows(outcome.rows() + std::ssize(batch.times));
    outcome.set_histograms(outcome.histograms() + CountHistograms(batch));
    if (catalog->FindResource(batch.resource)->name == kExemplarMeasure)
      outcome.set_exemplars(std::ssize(batch.times));
  }
  outcome.set_rejected(std::ssize(chunk.dead_letters));
  for (const DeadLetter& letter : chunk.dead_letters) {
    if (outcome.reasons_size() == kMaxReasons) break;
    outcome.add_reasons(source_.format == Format::kInflux
                            ? Cat("unable to parse ", Quote(letter.payload),
                                  ": ", letter.reason)
                            : letter.reason);
  }
}

Status PostHandler::Take(const v1::Post& post, const StopFlag& stop,
                         v1::PostOutcome& outcome) {
  // A group that a crash could still take away must not make a row pass.
  WEIR_RETURN_IF_ERROR(
      CheckMeasureGroup(*topic_.context().durable_catalog(), post.group()));
  WEIR_RETURN_IF_ERROR(topic_.WaitForRoom(stop));
  std::vector<std::string> records(1);
  records[0] =
      PostedRecord(post.group(), post.precision_ns(), NowNanos(), post.body());
  DecodeOnTrial(records[0], outcome);
  const size_t bytes = records[0].size();
  if (outcome.rows() == 0 && outcome.rejected() == 0) return OkStatus();
  return topic_.Append(std::move(records), bytes);
}

}  // namespace weir
