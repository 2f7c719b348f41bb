#include "cli/commands/table_source.h"

#include <unistd.h>

#include "cli/commands/setup.h"
#include "cli/output/process.h"
#include "query-svc/api/methods.h"

namespace weir {

StatusOr<TableSource> TableSource::Open(const Arguments& arguments) {
  TableSource source;
  source.caller_.strong = arguments.strong;
  source.caller_.allows_partial = arguments.partial;
  if (!arguments.url.empty()) {
    WEIR_ASSIGN_OR_RETURN(source.remote_, RemoteService::Create(arguments));
    return source;
  }
  WEIR_ASSIGN_OR_RETURN(source.config_, LoadConfig(arguments.config));
  source.ingester_ = DialIngester(*source.config_);
  source.service_ = std::make_unique<QueryService>(
      OpenDirectory(source.config_->data_dir), source.ingester_.get(),
      source.config_->query, source.config_->cluster);
  return source;
}

Status TableSource::Ask(const google::protobuf::Message& request,
                        google::protobuf::Message& response) {
  if (service_ != nullptr) return service_->Answer(request, response, caller_);
  const std::string route = MethodOf(request).Routes().at(0);
  return remote_->Post(route.substr(route.find('/')), request, response,
                       caller_);
}

StatusOr<v1::Table> TableSource::Ask(const google::protobuf::Message& request) {
  v1::Table table;
  WEIR_RETURN_IF_ERROR(Ask(request, table));
  return table;
}

std::string TableSource::DescribeFreshness() const {
  if (!caller_.freshness.missing_shards.empty())
    return Cat("partial: no replica answers for shards ",
               caller_.freshness.missing_shards);
  if (caller_.freshness.live) return "live";
  return Cat(
      "as committed at ",
      FormatTime(WindowOf(caller_.freshness.committed_at, kSecond).first),
      config_ && config_->cluster ? "; a replica lags"
                                  : "; no ingester answers");
}

void TableSource::WarnUnlessLive() const {
  if (!caller_.freshness.missing_shards.empty() ||
      (!caller_.freshness.live && ::isatty(STDERR_FILENO)))
    PrintNotice(DescribeFreshness());
}

}  // namespace weir
