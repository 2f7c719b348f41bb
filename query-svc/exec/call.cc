#include "query-svc/exec/call.h"

#include <algorithm>
#include <optional>
#include <utility>
#include "common/base/retryable.h"
#include "query-svc/exec/local_shards.h"
#include "weir/v1/submit.pb.h"

namespace weir {

StatusOr<View> Call::OpenCaughtUp(const ViewNeeds& needs) {
  while (true) {
    v1::Submission submission;
    submission.set_catch_up(true);
    v1::Receipt receipt;
    WEIR_RETURN_IF_ERROR(
        Annotate(Submit(submission, receipt),
                 "cannot give strong consistency, which needs the ingester"));
    WEIR_ASSIGN_OR_RETURN(View view, reader_.Open(needs));
    // The view can lag only if the ingester has restarted since its receipt,
    // and is reading some records again.
    if (std::ranges::all_of(receipt.ends(), [&](const auto& end) {
          return HasRead(view.progress.partitions, SourcePartition(end.first),
                         Offset(end.second));
        }))
      return view;
    WEIR_RETURN_IF_ERROR(context_.Check());
  }
}

std::unique_ptr<ShardSet> Call::ReadLocally(View view) {
  caller_.freshness = {view.live, view.manifest->committed_at};
  return std::make_unique<LocalShards>(std::move(view), context_);
}

StatusOr<std::unique_ptr<ShardSet>> Call::Open(const ViewNeeds& needs,
                                               NodeReports reports) {
  TraceStep step = {"open"};
  std::unique_ptr<ShardSet> shards;
  if (cluster_ != nullptr) {
    WEIR_ASSIGN_OR_RETURN(
        shards, cluster_->Open({.reports = reports, .uncommitted = needs.rows},
                               caller_, context_));
  } else {
    WEIR_ASSIGN_OR_RETURN(
        View view, caller_.strong ? OpenCaughtUp(needs) : reader_.Open(needs));
    shards = ReadLocally(std::move(view));
  }
  step.AddFact("commit", shards->view().manifest->commit);
  step.AddFact("live", shards->view().live ? "true" : "false");
  context_.FinishStep(std::move(step));
  return shards;
}

StatusOr<std::shared_ptr<const Catalog>> Call::ReadCatalog() {
  WEIR_ASSIGN_OR_RETURN(const auto shards, Open({.rows = false}));
  return shards->view().progress.catalog;
}

StatusOr<std::unique_ptr<ShardSet>> Call::OpenPinned(uint64_t id) {
  std::optional<View> pinned = pinned_views_.Use(id);
  // Any node of a cluster can go on, since the page token names the shards'
  // views.
  if (cluster_ != nullptr)
    return cluster_->Open(
        {.catalog = pinned ? pinned->progress.catalog : nullptr}, caller_,
        context_);
  if (!pinned) return ViewReleasedError();
  return ReadLocally(*std::move(pinned));
}

Status Call::Submit(v1::Submission& submission, v1::Receipt& receipt) {
  if (ingester_ == nullptr) return Unavailable("there is no ingester");
  if (cluster_ == nullptr) {
    const StatusOr<uint64_t> store_id = reader_.StoreId();
    if (!store_id.ok()) return AsRetryable(store_id.status());
    submission.set_store_id(*store_id);
  }
  return ingester_->Submit(submission, context_.stop(), receipt);
}

Status Call::Observe(const v1::VitalsRequest& request, v1::Vitals& vitals) {
  return ingester_ != nullptr ? ingester_->Observe(request, vitals)
                              : Unavailable("there is no ingester");
}

}  // namespace weir
