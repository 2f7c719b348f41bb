#include "ingest/formats/registry/schema_registry.h"

#include <simdjson.h>

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <future>
#include <map>
#include <optional>
#include <string_view>
#include <utility>

#include "absl/strings/str_split.h"
#include "absl/strings/string_view.h"
#include "common/base/logging.h"
#include "common/base/mutex.h"
#include "common/base/stop_flag.h"
#include "common/base/text.h"
#include "common/rpc/http_client.h"
#include "common/rpc/http_syntax.h"
#include "ingest/formats/json/string_of.h"
#include "ingest/formats/registry/writer_schema.h"

namespace weir {
namespace {

using Found = StatusOr<std::shared_ptr<const WriterSchema>>;

constexpr int64_t kRequestTimeoutNs = 4 * kSecond;
// A decoder has other partitions, so it waits for a healthy registry only.
constexpr std::chrono::milliseconds kFindTimeout(2000);
constexpr std::chrono::milliseconds kFindTimeoutInOutage(200);
// A replica of the registry may learn of a schema late, so a missing schema is
// asked for again during this time before its records are rejected.
constexpr int64_t kMaxLagNs = 10 * kSecond;
constexpr int64_t kLagRetryNs = 250 * kMillisecond;
// Bytes in another format look like an endless series of missing schemas. After
// this many useless waits for one subject, there is no waiting until a minute
// has passed without a missing schema.
constexpr int kMaxUselessWaits = 3;
constexpr int64_t kUselessWaitsTtlNs = kMinute;
// A failed request is repeated after this time.
constexpr int64_t kFailureTtlNs = kMaxLagNs + 10 * kSecond;
constexpr size_t kMaxCachedFailures = 4096;
constexpr size_t kMaxReferences = 1000;
constexpr size_t kMaxReplyBytes = 32 << 20;
constexpr int64_t kSchemaNotFound = 40403;

struct Endpoint {
  std::string origin;
  std::string prefix;
  std::string username;
  std::string password;
};

struct Reply {
  struct Reference {
    std::string name;
    std::string route;
  };
  std::string type;
  std::string schema;
  std::vector<Reference> references;
};

StatusOr<Endpoint> ParseUrl(std::string_view url,
                            const RegistryConfig& config) {
  const size_t scheme_end = url.find("://");
  const bool has_security = url.find('@') != url.npos ||
                            !Cat(config.username, config.password, config.token,
                                 config.ca_file, config.cert_file)
                                 .empty();
  std::string scheme = has_security ? "https" : "http";
  if (scheme_end != url.npos) scheme = Lowercase(url.substr(0, scheme_end));
  url.remove_prefix(scheme_end == url.npos ? 0 : scheme_end + 3);
  Endpoint endpoint = {.username = config.username,
                       .password = config.password};
  if (const size_t at = url.rfind('@'); at != url.npos) {
    const size_t colon = std::min(url.find(':'), at);
    endpoint.username = PercentDecode(url.substr(0, colon));
    endpoint.password =
        PercentDecode(url.substr(0, at).substr(std::min(colon + 1, at)));
    url.remove_prefix(at + 1);
  }
  const std::string_view host = url.substr(0, url.find('/'));
  const size_t colon = host.ends_with(']') ? host.npos : host.rfind(':');
  const int64_t port =
      colon == host.npos ? 80 : ParseUint(host.substr(colon + 1)).value_or(0);
  if ((scheme != "http" && scheme != "https") || host.empty() || colon == 0 ||
      port < 1 || port > 65535 || host.find_first_of(" ?#") != host.npos)
    return InvalidArgument(
        "the schema registry's URL must be like http://HOST:8081 or "
        "https://HOST");
  endpoint.origin = Cat(scheme, "://", host);
  endpoint.prefix =
      url.substr(host.size(), url.find_last_not_of('/') + 1 - host.size());
  return endpoint;
}

// Any other 404 may come from a proxy, or from a wrong path.
bool MeansAbsent(std::string_view route, int64_t code) {
  // No subject or no version; and a registry that is older than GUIDs.
  return code == kSchemaNotFound ||
         (route.starts_with("/subjects/") &&
          (code == 40401 || code == 40402)) ||
         (route.starts_with("/schemas/guids/") && code == 404);
}

// A subject outside the default context is written ":.CONTEXT:NAME". A
// reference without a context has that of the schema that makes it.
std::string InContextOf(std::string_view parent, std::string_view subject) {
  if (!parent.starts_with(":.") || subject.starts_with(":."))
    return Cat(subject);
  return Cat(parent.substr(0, parent.find(':', 1) + 1), subject);
}

StatusOr<Reply> ParseReply(std::string_view route, int status,
                           const std::string& body) {
  simdjson::dom::parser parser;
  const auto json = parser.parse(body);
  int64_t code = 0;
  if (json["error_code"].get(code) == simdjson::SUCCESS &&
      MeansAbsent(route, code))
    return NotFound(
        "the schema registry has no such schema",
        route.starts_with("/subjects/")
            ? Cat(" as its reference ", route.substr(0, route.find('?')))
            : "");
  if (status == 401 || status == 403)
    return Unavailable("it refuses the login (", status,
                       "); check `username` and `password`, or `token`");
  Reply reply = {Cat(StringOf(json["schemaType"])),
                 Cat(StringOf(json["schema"]))};
  if (status != 200 || reply.schema.empty())
    return Unavailable("it replied ", status, " and no schema",
                       code == 0 ? "" : Cat(" (error ", code, ')'));
  simdjson::dom::array references;
  if (json["references"].get(references) != simdjson::SUCCESS) return reply;
  for (const simdjson::dom::element reference : references) {
    int64_t version = -1;
    static_cast<void>(reference["version"].get(version) == simdjson::SUCCESS);
    reply.references.push_back(
        {Cat(StringOf(reference["name"])),
         Cat("/subjects/",
             PercentEncode(InContextOf(StringOf(json["subject"]),
                                       StringOf(reference["subject"]))),
             "/versions/", version, "?deleted=true")});
  }
  return reply;
}

class HttpRegistry final : public SchemaRegistry {
 public:
  HttpRegistry(RegistryConfig config, std::vector<Endpoint> endpoints)
      : config_(std::move(config)), endpoints_(std::move(endpoints)) {}

  ~HttpRegistry() override { closing_.Set(); }

  Found Find(const std::string& id, const std::string& subject) override {
    // The registry would not take it for an ID, and so never say that it has
    // none.
    if (id.starts_with("ids/") && ParseInt(id.substr(4)) > INT32_MAX)
      return NotFound("schema ", id.substr(4), ": no registry has such an ID");
    MutexLock lock(mutex_);
    if (requests_.size() > requests_after_cleanup_ + kMaxCachedFailures)
      DropFailures();
    Request& request = requests_[{id, subject}];
    if (!request.result.valid() || ShouldRetry(request)) {
      // A schema that was refused before has been waited for already.
      const bool waits = !request.result.valid() ||
                         absl::IsUnavailable(request.result.get().status());
      request = {std::async(std::launch::async, &HttpRegistry::Fetch, this, id,
                            subject, waits),
                 SteadyNanos()};
    }
    const std::shared_future<Found> result = request.result;
    const Status outage = outage_;
    lock.Unlock();
    if (result.wait_for(outage.ok() ? kFindTimeout : kFindTimeoutInOutage) ==
        std::future_status::ready)
      return result.get();
    return outage.ok()
               ? Unavailable("the schema registry at ", endpoints_[0].origin,
                             " has not given schema ", NumberOf(id), " yet")
               : outage;
  }

 private:
  struct Request {
    std::shared_future<Found> result;
    int64_t made_at = 0;
  };

  struct UselessWaits {
    int count = 0;
    int64_t last_at = 0;
  };

  static std::string NumberOf(const std::string& id) {
    return id.substr(id.find('/') + 1);
  }
  static bool HasFailed(const Request& request) {
    return request.result.wait_for(std::chrono::seconds(0)) ==
               std::future_status::ready &&
           !request.result.get().ok();
  }
  static bool ShouldRetry(const Request& request) {
    return HasFailed(request) &&
           (absl::IsUnavailable(request.result.get().status()) ||
            SteadyNanos() - request.made_at > kFailureTtlNs);
  }
  void DropFailures() WEIR_REQUIRES(mutex_) {
    std::erase_if(requests_,
                  [](const auto& entry) { return HasFailed(entry.second); });
    requests_after_cleanup_ = requests_.size();
  }

  Found Fetch(const std::string& id, const std::string& subject, bool waits) {
    const std::string route = "/schemas/" + id;
    const bool by_subject = id.starts_with("ids/");
    Found found = BuildDespiteLag(
        by_subject ? Cat(route, "?subject=", PercentEncode(subject)) : route,
        subject, waits);
    // A producer may name its subjects in another way. Confluent's registry
    // then answers from the default context, and others have to be asked to.
    if (by_subject && absl::IsNotFound(found.status())) found = Build(route);
    const bool down = absl::IsUnavailable(found.status());
    if (down)
      LogWarning(found.status().message(),
                 "; the partitions that need it wait");
    const MutexLock lock(mutex_);
    outage_ = down ? found.status() : OkStatus();
    return found.ok() || down
               ? found
               : Annotate(found.status(), "schema ", NumberOf(id));
  }

  Found BuildDespiteLag(const std::string& route, const std::string& subject,
                        bool waits) {
    const int64_t start = SteadyNanos();
    Found found = Build(route);
    if (!absl::IsNotFound(found.status()) || !waits) return found;
    MutexLock lock(mutex_);
    UselessWaits& useless = useless_waits_[subject];
    if (start - useless.last_at > kUselessWaitsTtlNs) useless.count = 0;
    useless.last_at = start;
    if (useless.count >= kMaxUselessWaits) return found;
    lock.Unlock();
    while (absl::IsNotFound(found.status()) &&
           SteadyNanos() < start + kMaxLagNs) {
      if (!closing_.Sleep(kLagRetryNs)) return Cancelled("weir is stopping");
      found = Build(route);
    }
    lock.Lock();
    if (absl::IsNotFound(found.status())) ++useless.count;
    return found;
  }

  Found Build(const std::string& route) const {
    WEIR_ASSIGN_OR_RETURN(const Reply reply, Get(route));
    auto schema = std::make_shared<WriterSchema>();
    if (reply.type == "JSON") return schema;
    std::map<std::string, std::string> by_name;
    std::vector<std::string> texts;
    WEIR_RETURN_IF_ERROR(GetReferences(reply, by_name, texts));
    if (reply.type == "PROTOBUF") {
      WEIR_ASSIGN_OR_RETURN(
          schema->proto,
          ProtoSchema::Parse(
              "(registered)", reply.schema, [&](const std::string& name) {
                return by_name.contains(name) ? std::optional(by_name[name])
                                              : std::nullopt;
              }));
    } else {
      texts.push_back(reply.schema);
      WEIR_ASSIGN_OR_RETURN(schema->avro, AvroSchema::Parse(texts));
    }
    return schema;
  }

  // Appends to `texts` each after those that it needs.
  Status GetReferences(const Reply& reply,
                       std::map<std::string, std::string>& by_name,
                       std::vector<std::string>& texts) const {
    for (const auto& [name, route] : reply.references) {
      if (!by_name.try_emplace(name).second) continue;
      if (by_name.size() > kMaxReferences)
        return InvalidArgument("it has more than ", kMaxReferences,
                               " references");
      WEIR_ASSIGN_OR_RETURN(const Reply referenced, Get(route));
      WEIR_RETURN_IF_ERROR(GetReferences(referenced, by_name, texts));
      texts.push_back(by_name[name] = referenced.schema);
    }
    return OkStatus();
  }

  // Asks each URL until one has the schema. It is absent only if all say so,
  // since a URL that is down may be the one that has it.
  StatusOr<Reply> Get(const std::string& route) const {
    Status absence;
    Status outage;
    for (const Endpoint& endpoint : endpoints_) {
      StatusOr<Reply> reply = GetFrom(endpoint, route);
      if (reply.ok() || absl::IsCancelled(reply.status())) return reply;
      if (absl::IsNotFound(reply.status())) {
        absence = reply.status();
      } else {
        outage.Update(Annotate(reply.status(),
                               "cannot use the schema registry at ",
                               endpoint.origin));
      }
    }
    if (absence.ok()) return outage;
    if (outage.ok()) return absence;
    return Unavailable(outage.message(),
                       "; another URL lacks the schema, so bring this one back "
                       "or remove it from `schema_registry`");
  }

  StatusOr<Reply> GetFrom(const Endpoint& endpoint,
                          const std::string& route) const {
    HttpClientRequest request = {
        .url = Cat(endpoint.origin, endpoint.prefix, route),
        .user = endpoint.username,
        .password = endpoint.password,
        .bearer_token = config_.token,
        .ca_file = config_.ca_file,
        .cert_file = config_.cert_file,
        .key_file = config_.key_file,
        .connect_timeout_ns = kRequestTimeoutNs,
        .idle_timeout_ns = kRequestTimeoutNs,
        .max_response_bytes = kMaxReplyBytes};
    request.headers.Add(
        "Accept", "application/vnd.schemaregistry.v1+json, application/json");
    const StatusOr<HttpClientResponse> response =
        SendHttpRequest(request, closing_);
    if (response.ok())
      return ParseReply(route, response->status, response->body);
    const Status& failure = response.status();
    if (absl::IsCancelled(failure)) return failure;
    if (kHttpBadClientCertificate.IsIn(failure))
      return Unavailable("`cert_file` or `key_file` is not valid");
    if (kHttpServerUntrusted.IsIn(failure))
      return Unavailable(
          "its certificate is not trusted, or is another host's; check "
          "`ca_file`");
    if (kHttpHandshakeFailed.IsIn(failure))
      return Unavailable(
          "TLS cannot be set up; if it speaks plain HTTP, start its URL with "
          "http://");
    return Unavailable("it does not answer");
  }

  const RegistryConfig config_;
  const std::vector<Endpoint> endpoints_;
  StopFlag closing_;
  Mutex mutex_;
  Status outage_ ABSL_GUARDED_BY(mutex_);
  size_t requests_after_cleanup_ ABSL_GUARDED_BY(mutex_) = 0;
  // By subject.
  std::map<std::string, UselessWaits> useless_waits_ ABSL_GUARDED_BY(mutex_);
  // By ID and subject. Last, so that its threads end before the rest goes.
  std::map<std::pair<std::string, std::string>, Request> requests_
      ABSL_GUARDED_BY(mutex_);
};

}  // namespace

StatusOr<std::shared_ptr<SchemaRegistry>> SchemaRegistry::Create(
    RegistryConfig config) {
  std::vector<Endpoint> endpoints;
  for (const std::string& urls : config.urls) {
    // A password may have a comma.
    const char separator = urls.find('@') == urls.npos ? ',' : ' ';
    for (const absl::string_view url :
         absl::StrSplit(urls, separator, absl::SkipWhitespace())) {
      WEIR_ASSIGN_OR_RETURN(endpoints.emplace_back(),
                            ParseUrl(Trim({url.data(), url.size()}), config));
    }
  }
  if (endpoints.empty())
    return InvalidArgument("the schema registry needs a `url`");
  return std::make_shared<HttpRegistry>(std::move(config),
                                        std::move(endpoints));
}

}  // namespace weir
