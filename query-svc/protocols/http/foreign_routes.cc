#include "query-svc/protocols/http/foreign_routes.h"

#include <cstdint>
#include <string>
#include <utility>

#include "common/base/text.h"
#include "query-svc/protocols/json.h"
#include "weir/v1/submit.pb.h"

namespace weir {

Status PostBody(HttpExchange& exchange, const std::string& topic,
                const std::string& group, int64_t precision_ns,
                v1::PostOutcome& outcome) {
  WEIR_ASSIGN_OR_RETURN(const bool waits, WaitsUntilVisible(exchange));
  v1::Submission submission;
  v1::Post& post = *submission.mutable_post();
  post.set_topic(topic);
  post.set_group(group);
  post.set_precision_ns(precision_ns);
  post.set_body(std::move(exchange.body));
  post.set_wait_until_visible(waits);
  v1::Receipt receipt;
  const Status submitted = exchange.Begin().Submit(submission, receipt);
  exchange.body = std::move(*post.mutable_body());
  WEIR_RETURN_IF_ERROR(submitted);
  outcome = receipt.post();
  if (outcome.rejected() == 0) return OkStatus();
  // Telegraf looks for these words, and then does not send the batch again.
  return InvalidArgument(
      outcome.rows() > 0 ? "partial write: " : "",
      Join({outcome.reasons().begin(), outcome.reasons().end()}, "\n"),
      " dropped=", outcome.rejected());
}

Status RefuseHttpMethod(HttpExchange& exchange) {
  exchange.response.status = 405;
  exchange.response.headers.Add("Allow", "POST");
  exchange.response.SetContent("this route takes POST\n", "text/plain");
  return OkStatus();
}

void SetWriteStatus(const Status& status, HttpResponse& response) {
  // The usual statuses of these are 429, 499 and 408.
  const bool is_temporary = absl::IsResourceExhausted(status) ||
                            absl::IsCancelled(status) ||
                            absl::IsDeadlineExceeded(status);
  response.status = is_temporary ? 503 : HttpStatusOf(status);
}

}  // namespace weir
