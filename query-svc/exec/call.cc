#include "query-svc/exec/call.h"

#include <algorithm>

#include "common/base/retryable.h"
#include "common/base/text.h"
#include "common/rpc/shards.h"
#include "weir/v1/submit.pb.h"

namespace weir {

Call::~Call() {
  if (shards_ == nullptr) return;
  Freshness& freshness = caller_.freshness;
  freshness.live = shards_->current();
  freshness.committed_at =
      std::min(freshness.committed_at, shards_->oldest_commit());
  for (const uint32_t shard : shards_->missing())
    freshness.missing_shards +=
        Cat(freshness.missing_shards.empty() ? "" : ",", shard);
}

StatusOr<View> Call::OpenCaughtUp(const ViewNeeds& needs) {
  while (true) {
    v1::Submission submission;
    submission.set_catch_up(true);
    v1::Receipt receipt;
    WEIR_RETURN_IF_ERROR(
        Annotate(Submit(submission, receipt),
                 "cannot give strong consistency, which needs the ingester"));
    WEIR_ASSIGN_OR_RETURN(View view, reader_.Open(needs));
    // Otherwise the ingester has restarted since, and is reading some again.
    if (std::ranges::all_of(receipt.ends(), [&](const auto& end) {
          return HasRead(view.progress.partitions, end.first, end.second);
        }))
      return view;
    WEIR_RETURN_IF_ERROR(context_.Check());
  }
}

StatusOr<View> Call::Open(const ViewNeeds& needs) {
  Step step = {"open"};
  WEIR_ASSIGN_OR_RETURN(View view,
                        cluster_ != nullptr
                            ? cluster_->Open(needs, caller_.strong,
                                             caller_.allows_partial, context_)
                        : caller_.strong ? OpenCaughtUp(needs)
                                         : reader_.Open(needs));
  shards_ = view.shards;
  caller_.freshness = {
      view.live, shards_ != nullptr ? view.now : view.manifest->committed_at};
  step.Note("commit", view.manifest->commit);
  step.Note("live", view.live ? "true" : "false");
  context_.Finish(std::move(step));
  return view;
}

uint64_t Call::Pin(View view) {
  // They refer to this call.
  view.shards = nullptr;
  return pinned_views_.Pin(std::move(view));
}

StatusOr<View> Call::OpenPinned(uint64_t id) {
  std::optional<View> pinned = pinned_views_.Use(id);
  if (cluster_ != nullptr) {
    // Any node can go on, since it finds the shards' views.
    WEIR_ASSIGN_OR_RETURN(View view, Open({}));
    if (pinned) view.progress.catalog = pinned->progress.catalog;
    return view;
  }
  if (!pinned) return ViewReleasedError();
  caller_.freshness = {pinned->live, pinned->manifest->committed_at};
  return *std::move(pinned);
}

Status Call::Submit(v1::Submission& submission, v1::Receipt& receipt) {
  if (ingester_ == nullptr) return Unavailable("there is no ingester");
  if (cluster_ == nullptr) {
    const StatusOr<uint64_t> store_id = reader_.StoreId();
    if (!store_id.ok()) return AsRetryable(store_id.status());
    submission.set_store_id(*store_id);
  }
  return ingester_->Submit(
      submission, StopFlag([this] { return !context_.Check().ok(); }), receipt);
}

Status Call::Observe(const v1::VitalsRequest& request, v1::Vitals& vitals) {
  return ingester_ != nullptr ? ingester_->Observe(request, vitals)
                              : Unavailable("there is no ingester");
}

Status ReadHeaders(const std::function<std::string(const char*)>& header,
                   Caller& caller) {
  const std::string consistency = Lowercase(Trim(header(kConsistencyHeader)));
  if (!consistency.empty() && consistency != "strong" &&
      consistency != "eventual")
    return InvalidArgument("Weir-Consistency is strong or eventual, not ",
                           Quote(header(kConsistencyHeader)));
  const std::string partial = Lowercase(Trim(header(kAllowPartialHeader)));
  if (!partial.empty() && partial != "true" && partial != "false")
    return InvalidArgument("Weir-Allow-Partial is true or false, not ",
                           Quote(header(kAllowPartialHeader)));
  caller.strong = consistency == "strong";
  caller.allows_partial = partial == "true";
  return OkStatus();
}

std::vector<std::pair<std::string, std::string>> ReplyHeaders(
    const Caller& caller) {
  const Freshness& freshness = caller.freshness;
  if (freshness.committed_at == 0) return {};
  std::vector<std::pair<std::string, std::string>> headers = {
      {kLiveHeader, freshness.live ? "true" : "false"},
      {kCommittedAtHeader, FormatTime(freshness.committed_at)}};
  if (!freshness.missing_shards.empty())
    headers.emplace_back(kMissingShardsHeader, freshness.missing_shards);
  return headers;
}

}  // namespace weir
