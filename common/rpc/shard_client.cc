#include "common/rpc/shard_client.h"

#include <algorithm>
#include <cstddef>
#include <optional>

#include "common/base/status.h"
#include "common/base/text.h"

namespace weir {

// The search for one shard's answer.
struct ShardClient::Search {
  // The index of the next node on the shard's route.
  int next = 0;
  // Whether a replica has said that it will be ready soon.
  bool ready_soon = false;
  std::optional<v1::ShardAnswer> answer;
  // The errors of the shard's owners.
  std::vector<std::string> causes;
  Status damage;
};

const v1::ReplicaReport* FindReplica(const v1::NodeReport& report,
                                     ShardId shard) {
  const auto found =
      std::ranges::find(report.replicas(), shard, &v1::ReplicaReport::shard);
  return found == report.replicas().end() ? nullptr : &*found;
}

std::string NameShards(const std::set<ShardId>& shards) {
  std::vector<std::string> numbers;
  for (const ShardId shard : shards) numbers.push_back(Cat(shard));
  return Cat(shards.size() == 1 ? "shard " : "shards ", Join(numbers, ", "));
}

StatusOr<bool> ShardClient::AskNext(const v1::ShardRequest& request,
                                    std::map<ShardId, Search>& searches) {
  struct Question {
    std::string node;
    v1::PeerRequest request;
    v1::PeerResponse response;
    Status status;
  };
  std::vector<Question> questions;
  for (auto& [shard, search] : searches) {
    const v1::Location::Route& route =
        location_.routes(static_cast<int>(shard));
    if (!search.answer && search.next == route.nodes_size() &&
        search.ready_soon)
      search = {};
    if (search.answer || search.next == route.nodes_size()) continue;
    const std::string& node = route.nodes(search.next++);
    auto question = std::ranges::find(questions, node, &Question::node);
    if (question == questions.end()) {
      question = questions.insert(question, {node});
      *question->request.mutable_shards() = request;
    }
    question->request.mutable_shards()->add_shards(shard);
  }
  RunConcurrently(questions.size(), [&](size_t i) {
    Question& question = questions[i];
    question.status =
        failed_nodes_.contains(question.node)
            ? failed_nodes_.at(question.node)
            : peers_.Ask(question.node, location_.addresses().at(question.node),
                         question.request, stop_, question.response);
  });
  if (stop_.IsSet()) return Cancelled("the command was stopped");
  for (Question& question : questions) {
    const auto& shards = question.request.shards().shards();
    if (question.status.ok() &&
        question.response.answers_size() != shards.size())
      question.status = Unavailable("node ", Quote(question.node),
                                    " has not answered for every shard");
    if (!question.status.ok()) failed_nodes_[question.node] = question.status;
    for (int i = 0; i < shards.size(); ++i) {
      Search& search = searches.at(ShardId(shards[i]));
      Status status = question.status;
      if (status.ok()) {
        v1::ShardAnswer& answer = *question.response.mutable_answers(i);
        status = StatusOf(answer);
        search.ready_soon |= answer.ready_soon();
        if (status.ok()) search.answer = std::move(answer);

        if (absl::IsDataLoss(status))
          search.damage = Annotate(status, "node ", Quote(question.node));
        // Any other replica would say the same.
        if (!absl::IsUnavailable(status) && !absl::IsDataLoss(status))
          WEIR_RETURN_IF_ERROR(status);
        status = Annotate(status, "node ", Quote(question.node));
      }
      if (std::ranges::count(
              location_.routes(static_cast<int>(shards[i])).owners(),
              question.node) > 0)
        search.causes.emplace_back(status.message());
    }
  }
  return !questions.empty();
}

Status ShardClient::RecordMissing(const std::map<ShardId, Search>& searches) {
  std::set<ShardId> lacking;
  std::set<std::string> causes;
  Status damage;
  for (const auto& [shard, search] : searches) {
    if (search.answer) continue;
    lacking.insert(shard);
    causes.insert(search.causes.begin(), search.causes.end());
    damage.Update(
        Annotate(search.damage, "shard ", shard, " has no sound replica"));
  }
  missing_.insert(lacking.begin(), lacking.end());
  if (lacking.empty() || allow_partial_) return OkStatus();
  WEIR_RETURN_IF_ERROR(damage);
  return Unavailable(
      NameShards(lacking), lacking.size() == 1 ? " has" : " have",
      " no live replica (",
      Join(std::vector(causes.begin(), causes.end()), "; "), ')');
}

StatusOr<std::vector<v1::ShardAnswer>> ShardClient::Ask(
    v1::ShardRequest request) {
  std::map<ShardId, Search> searches;
  for (ShardId shard = 0; shard < count(); ++shard) {
    if (!missing_.contains(shard) &&
        (request.shards().empty() ||
         std::ranges::count(request.shards(), shard) > 0))
      searches[shard] = {};
  }
  request.clear_shards();
  v1::ReadBarrier& barrier = *location_.mutable_barrier();
  for (bool asked = true; asked;) {
    *request.mutable_barrier() = barrier;
    WEIR_ASSIGN_OR_RETURN(asked, AskNext(request, searches));
    for (const auto& [shard, search] : searches) {
      if (search.answer)
        barrier.set_actions(
            std::max(barrier.actions(), search.answer->actions()));
    }
    // A replay may have moved a row from one shard to another.
    for (auto& [shard, search] : searches) {
      if (search.answer && search.answer->actions() < barrier.actions() &&
          !request.has_property_change())
        search = {};
    }
  }
  WEIR_RETURN_IF_ERROR(RecordMissing(searches));
  std::vector<v1::ShardAnswer> answers;
  for (auto& [shard, search] : searches) {
    if (!search.answer) continue;
    current_ &= search.answer->current();
    oldest_commit_ = std::min(oldest_commit_, search.answer->committed_at());
    answers.push_back(*std::move(search.answer));
  }
  return answers;
}

}  // namespace weir
