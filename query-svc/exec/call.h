#ifndef WEIR_QUERY_SVC_EXEC_CALL_H_
#define WEIR_QUERY_SVC_EXEC_CALL_H_

#include <functional>

#include "common/rpc/ingester_port.h"
#include "compute/context/query_context.h"
#include "query-svc/exec/cluster_reader.h"
#include "query-svc/exec/pinned_views.h"
#include "storage/scan/store_reader.h"

namespace weir {

// How current an answer is.
struct Freshness {
  // Whether it includes what the ingester has not committed yet.
  bool live = false;
  // 0 if the request saw no data.
  int64_t committed_at = 0;
  // The shards that a partial answer lacks, such as "1,4".
  std::string missing_shards;
};

// The client of one request, whichever protocol brought it.
struct Caller {
  // Whether it has gone away. May be empty.
  std::function<bool()> abandoned;
  // It waits until all that the logs hold is visible.
  bool strong = false;
  // In a cluster, it takes an answer that lacks the shards without a live
  // replica.
  bool allows_partial = false;
  // Set by the call.
  Freshness freshness;
};

// What a request can use while it is answered. Not thread-safe.
class Call {
 public:
  // All must outlive the call. `ingester` may be null, and `cluster` is on a
  // single node.
  Call(StoreReader& reader, ClusterReader* cluster, IngesterPort* ingester,
       QueryPool& pool, PinnedViews& pinned_views, Caller& caller)
      : reader_(reader),
        cluster_(cluster),
        ingester_(ingester),
        pinned_views_(pinned_views),
        caller_(caller),
        context_(pool, caller.abandoned) {}
  // Tells the caller what the shards have given.
  ~Call();

  StatusOr<View> Open(const ViewNeeds& needs);

  // Keeps a view for the later pages of its statement, and returns its ID. In a
  // cluster that keeps only the catalog, and the shards keep their own views.
  uint64_t Pin(View view);
  StatusOr<View> OpenPinned(uint64_t id);
  void Unpin(uint64_t id) { pinned_views_.Unpin(id); }

  // Hands work to the ingester, and waits within the call's deadline.
  Status Submit(v1::Submission& submission, v1::Receipt& receipt);

  Status Observe(const v1::VitalsRequest& request, v1::Vitals& vitals);

  QueryContext& context() { return context_; }

 private:
  StatusOr<View> OpenCaughtUp(const ViewNeeds& needs);

  StoreReader& reader_;
  ClusterReader* const cluster_;
  IngesterPort* const ingester_;
  PinnedViews& pinned_views_;
  Caller& caller_;
  QueryContext context_;
  // Those of the last view.
  std::shared_ptr<Shards> shards_;
};

// The HTTP headers and gRPC metadata that carry a Caller's members.
inline constexpr char kConsistencyHeader[] = "weir-consistency";
inline constexpr char kLiveHeader[] = "weir-live";
inline constexpr char kCommittedAtHeader[] = "weir-committed-at";

inline constexpr char kAllowPartialHeader[] = "weir-allow-partial";
inline constexpr char kMissingShardsHeader[] = "weir-missing-shards";

// Sets what a request's headers ask for. `header` gives an absent one as empty.
Status ReadHeaders(const std::function<std::string(const char*)>& header,
                   Caller& caller);
// Those of its reply.
std::vector<std::pair<std::string, std::string>> ReplyHeaders(
    const Caller& caller);

}  // namespace weir

#endif  // WEIR_QUERY_SVC_EXEC_CALL_H_
