#include <cstddef>
#include <cstdint>
#include <string>
#include <string_view>
#include <utility>

#include "banyandb/common/v1/common.pb.h"
#include "common/base/compression.h"
#include "common/base/logging.h"
#include "common/base/retryable.h"
#include "common/base/text.h"
#include "query-svc/protocols/http/foreign_routes.h"
#include "query-svc/protocols/json.h"
#include "re2/re2.h"
#include "storage/catalog/measure_group.h"
#include "weir/v1/submit.pb.h"

namespace weir {
namespace {

bool IsV2(const HttpRequest& request) {
  return request.path.starts_with("/api/v2/");
}

void FailAsInflux(const Status& status, const HttpRequest& request,
                  HttpResponse& response) {
  SetWriteStatus(status, response);
  const std::string message = JsonString(Cat(status.message()));
  const char* code = response.status == 401   ? "unauthorized"
                     : response.status == 403 ? "forbidden"
                     : response.status == 404 ? "not found"
                     : response.status < 500  ? "invalid"
                     : response.status == 503 ? "unavailable"
                                              : "internal error";
  response.SetContent(
      IsV2(request) ? Cat(R"({"code":")", code, R"(","message":)", message, '}')
                    : Cat(R"({"error":)", message, '}'),
      kJsonType);
}

StatusOr<int64_t> PrecisionOf(const HttpRequest& request) {
  static constexpr std::pair<std::string_view, int64_t> kUnits[] = {
      {"", 1},
      {"n", 1},
      {"ns", 1},
      {"u", kMicrosecond},
      {"us", kMicrosecond},
      {"µ", kMicrosecond},
      {"µs", kMicrosecond},
      {"ms", kMillisecond},
      {"s", kSecond},
      {"m", kMinute},
      {"h", kHour}};
  const std::string precision = request.Parameter("precision");
  for (const auto& [name, unit] : kUnits) {
    if (Lowercase(Trim(precision)) == name) return unit;
  }
  return InvalidArgument("precision takes ns, us, ms, s, m or h, not ",
                         Quote(precision));
}

// In days if that is exact, and else rounded up to hours. 0 is for ever.
void SetInterval(int64_t duration_ns, banyandb::common::v1::IntervalRule& out) {
  using banyandb::common::v1::IntervalRule;
  const bool in_days = duration_ns % kDay == 0;
  const int64_t unit_ns = in_days ? kDay : kHour;
  out.set_unit(in_days ? IntervalRule::UNIT_DAY : IntervalRule::UNIT_HOUR);
  out.set_num(duration_ns == 0 ? UINT32_MAX : (duration_ns - 1) / unit_ns + 1);
}

// Makes the group `name` with the shards, segments and ttl of `model`.
Status CreateGroup(const std::string& name, const Group& model, Rights rights,
                   Call& call) {
  if ((rights & kAdminRight) == 0)
    return absl::PermissionDeniedError(
        Cat("creating the group ", Quote(name), " needs the right `admin`"));
  namespace common = banyandb::common::v1;
  common::Group group;
  group.mutable_metadata()->set_name(name);
  group.set_catalog(common::CATALOG_MEASURE);
  common::ResourceOpts& options = *group.mutable_resource_opts();
  options.set_shard_num(model.shards);
  SetInterval(model.segment_ns, *options.mutable_segment_interval());
  SetInterval(model.ttl_ns, *options.mutable_ttl());
  v1::Submission submission;
  v1::SchemaChange& change = *submission.mutable_schema_change();
  change.set_group(name);
  change.set_message(group.SerializeAsString());
  v1::Receipt receipt;
  const Status status = call.Submit(submission, receipt);
  return absl::IsAlreadyExists(status) ? OkStatus() : status;
}

// Where a request's lines go. Each retention policy but the default one has a
// group of its own, since policies may hold the same series and time.
struct Destination {
  std::string group() const {
    const bool is_default = policy.empty() || policy == "autogen";
    return is_default ? database : Cat(database, '/', policy);
  }

  std::string database;
  std::string policy;
};

// Makes the group of a retention policy, like that of its database.
Status CreatePolicyGroup(const Destination& destination,
                         HttpExchange& exchange) {
  Call call = exchange.Begin();
  const auto current = call.ReadCatalog();
  if (!current.ok()) return AsRetryable(current.status());
  const Catalog& catalog = **current;
  WEIR_RETURN_IF_ERROR(CheckMeasureGroup(catalog, destination.database));
  const Status status =
      CreateGroup(destination.group(), *catalog.FindGroup(destination.database),
                  exchange.rights, call);
  // Telegraf keeps a batch of version 1 after a missing database, and one of
  // version 2 after a 403.
  if (absl::IsPermissionDenied(status) && !IsV2(exchange.request))
    return NotFound(status.message());
  if (status.ok())
    LogInfo("made the group ", Quote(destination.group()),
            " for the lines of the retention policy ",
            Quote(destination.policy));
  return status;
}

Status PostLines(HttpExchange& exchange) {
  const HttpRequest& request = exchange.request;
  const char* key = IsV2(request) ? "bucket" : "db";
  Destination destination = {request.Parameter(key),
                             IsV2(request) ? "" : request.Parameter("rp")};
  if (destination.database.empty())
    return InvalidArgument("the parameter ", key, " must name a group");
  WEIR_ASSIGN_OR_RETURN(const int64_t precision_ns, PrecisionOf(request));
  if (IsGzip(exchange.body))
    return InvalidArgument(
        "the body is compressed, but lacks the header Content-Encoding: gzip");
  exchange.response.status = 204;
  const auto post = [&] {
    v1::PostOutcome outcome;
    return PostBody(exchange, kInfluxTopic, destination.group(), precision_ns,
                    outcome);
  };
  Status status = post();
  // Clients of version 2 write to version 1 with the bucket DATABASE/POLICY.
  if (const std::string bucket = destination.database;
      absl::IsNotFound(status) && IsV2(request) &&
      bucket.find('/') != bucket.npos) {
    const size_t slash = bucket.rfind('/');
    destination = {bucket.substr(0, slash), bucket.substr(slash + 1)};
    status = post();
  }
  if (absl::IsNotFound(status) && destination.group() != destination.database) {
    status = CreatePolicyGroup(destination, exchange);
    if (status.ok()) status = post();
  }
  // Telegraf creates the database when it reads these words.
  return absl::IsNotFound(status) && !IsV2(request)
             ? Annotate(status, "database not found")
             : status;
}

// Telegraf and the clients send this one statement before they write.
Status CreateDatabase(HttpExchange& exchange) {
  static const RE2* const kStatement = new RE2(
      R"re((?i)\s*CREATE\s+DATABASE\s+(?:(\w+)|"((?:[^"\\]|\\.)+)")\s*;?\s*)re");
  static const RE2* const kEscape = new RE2(R"(\\(.))");
  // Each parameter takes many times its size.
  constexpr size_t kMaxFormBytes = 8 << 10;
  if (exchange.body.size() > kMaxFormBytes)
    return InvalidArgument("the form is over the limit of ",
                           FormatBytes(kMaxFormBytes));
  UrlParameters parameters = exchange.request.parameters;
  ParseUrlParameters(exchange.body, parameters);
  const auto statement = parameters.lower_bound("q");
  std::string bare;
  std::string quoted;
  if (statement == parameters.end() || statement->first != "q" ||
      !RE2::FullMatch(statement->second, *kStatement, &bare, &quoted))
    return InvalidArgument(
        "of InfluxQL, weir takes only CREATE DATABASE NAME; queries are "
        "BydbQL, at /api/v1/bydbql/query");
  if (exchange.request.method != "POST")
    return InvalidArgument("CREATE DATABASE needs a POST");
  RE2::GlobalReplace(&quoted, *kEscape, R"(\1)");
  const std::string name = bare + quoted;
  Call call = exchange.Begin();
  WEIR_ASSIGN_OR_RETURN(const auto catalog, call.ReadCatalog());
  exchange.response.SetContent(R"({"results":[{"statement_id":0}]})",
                               kJsonType);
  if (catalog->FindGroup(name) != nullptr) return OkStatus();
  return CreateGroup(name, Group(), exchange.rights, call);
}

Status Health(HttpExchange& exchange) {
  if (!exchange.backend.queries.CheckReady().ok())
    return Unavailable("there is no data to answer from yet");
  exchange.response.SetContent(exchange.request.path == "/ready"
                                   ? R"({"status":"ready"})"
                                   : R"({"name":"weir","status":"pass"})",
                               kJsonType);
  return OkStatus();
}

Status Ping(HttpExchange& exchange) {
  exchange.response.headers.Add("X-Influxdb-Version", "weir");
  const std::string verbose = exchange.request.Parameter("verbose");
  if (verbose.empty() || verbose == "0" || verbose == "false") {
    exchange.response.status = 204;
  } else {
    exchange.response.SetContent(R"({"version":"weir"})", kJsonType);
  }
  return OkStatus();
}

}  // namespace

std::optional<HttpRoute> FindInfluxRoute(const HttpRequest& request) {
  const std::string& path = request.path;
  if (path == "/write" || path == "/api/v2/write")
    return HttpRoute{"influx/write", Needs::kWrite,
                     request.method == "POST" ? PostLines : RefuseHttpMethod,
                     FailAsInflux};
  if (path == "/query")
    return HttpRoute{"influx/query", Needs::kWrite, CreateDatabase,
                     FailAsInflux};
  if (path == "/ping" || path == "/health" || path == "/ready")
    return HttpRoute{"probe", Needs::kNothing, path == "/ping" ? Ping : Health,
                     FailAsInflux, true};
  return std::nullopt;
}

}  // namespace weir
