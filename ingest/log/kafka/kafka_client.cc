#include "ingest/log/kafka/kafka_client.h"

#include <syslog.h>

#include <algorithm>
#include <array>
#include <atomic>
#include <span>
#include <utility>

#include <memory>
#include <thread>
#include "common/base/logging.h"
#include "common/base/stop_flag.h"
#include "common/base/text.h"
#include "common/base/time.h"
#include "common/base/worker_pool.h"
#include "ingest/log/kafka/login_refusal.h"

namespace weir {

namespace {

// A property that a config cannot change.
struct Required {
  const char* name;
  const char* value;
  const char* reason;
  const char* advice = "";
};

constexpr Required OwnOffsets(const char* name, const char* value) {
  return {name, value, "keeps its own offsets",
          ", and use a source's `start` to say where it begins"};
}

constexpr std::array kRequired = {
    OwnOffsets("auto.offset.reset", "error"),
    OwnOffsets("enable.auto.commit", "false"),
    OwnOffsets("enable.partition.eof", "true"),
    Required{"delivery.report.only.error", "false",
             "waits for the report of each record"},
    Required{"log.queue", "false", "learns of refused logins from the log"}};

Status Set(rd_kafka_conf_t* conf, const std::string& name,
           const std::string& value) {
  char error[512];
  if (rd_kafka_conf_set(conf, name.c_str(), value.c_str(), error,
                        sizeof(error)) == RD_KAFKA_CONF_OK)
    return OkStatus();
  return InvalidArgument(
      "librdkafka refuses the property ", Quote(name.substr(0, name.find('='))),
      ": ", name.find('=') != name.npos ? "write it as NAME: VALUE" : error);
}

Status SetNumber(rd_kafka_conf_t* conf, const char* name, uint64_t number) {
  return Set(conf, name, Cat(number));
}

// librdkafka refuses a client whose properties are out of order. Where one of
// such a pair is not the config's choice for this client, it is adjusted.
Status AdjustDependentProperties(rd_kafka_type_t type,
                                 const KafkaConfig& config,
                                 rd_kafka_conf_t* conf) {
  for (const auto& [lower, upper] :
       {std::pair("reconnect.backoff.ms", "reconnect.backoff.max.ms"),
        std::pair("session.timeout.ms", "max.poll.interval.ms")}) {
    const uint64_t least = NumberIn(conf, lower);
    if (!config.properties.contains(upper) && NumberIn(conf, upper) < least)
      WEIR_RETURN_IF_ERROR(SetNumber(conf, upper, least));
  }
  // It limits only what a producer sends.
  const uint64_t fetch_bytes = NumberIn(conf, "fetch.max.bytes");
  return type == RD_KAFKA_CONSUMER &&
                 NumberIn(conf, "message.max.bytes") > fetch_bytes
             ? SetNumber(conf, "message.max.bytes", fetch_bytes)
             : OkStatus();
}

// How long Kafka may be silent before a process that is stopping gives up on
// it.
constexpr int64_t kSilenceWhileStoppingNs = kSecond;
// How long the destruction of a client may hold up its owner in an outage.
constexpr int64_t kDestroyTimeoutNs = 200 * kMillisecond;

// A client's opaque pointer. It is deleted after the client.
struct ClientState {
  const KafkaConfig config;
  // Why the last connection was refused, until a broker answers.
  std::atomic<const LoginRefusal*> refusal = nullptr;
  std::atomic<uint64_t> metadata_responses = 0;
};

ClientState& StateOf(const rd_kafka_t* client) {
  return *static_cast<ClientState*>(rd_kafka_opaque(client));
}

rd_kafka_resp_err_t OnResponse(rd_kafka_t* /*client*/, int /*socket*/,
                               const char* /*broker_name*/, int32_t /*broker*/,
                               int16_t api_key, int16_t /*api_version*/,
                               int32_t /*correlation_id*/, size_t /*bytes*/,
                               int64_t /*round_trip*/,
                               rd_kafka_resp_err_t error, void* state) {
  constexpr int16_t kMetadataApiKey = 3;
  if (api_key == kMetadataApiKey && error == RD_KAFKA_RESP_ERR_NO_ERROR)
    ++static_cast<ClientState*>(state)->metadata_responses;
  return RD_KAFKA_RESP_ERR_NO_ERROR;
}

rd_kafka_resp_err_t OnNewClient(rd_kafka_t* client,
                                const rd_kafka_conf_t* /*conf*/, void* state,
                                char* /*error*/, size_t /*error_size*/) {
  return rd_kafka_interceptor_add_on_response_received(client, "weir",
                                                       OnResponse, state);
}

void OnLogLine(const rd_kafka_t* client, int level, const char* facility_name,
               const char* message) {
  const std::string_view facility = facility_name;
  // One set of properties serves consumers and producers, and each kind would
  // complain of the other's.
  if (facility == "CONFWARN") return;
  if (client != nullptr) {
    ClientState& state = StateOf(client);
    if (facility == "FAIL" && level < LOG_DEBUG) {
      if (const LoginRefusal* const refusal = FindLoginRefusal(message))
        state.refusal = refusal;
    }
    // weir itself reports a refusal, and a topic that has lost its partitions.
    if ((state.refusal != nullptr || facility == "PARTCNT") &&
        !state.config.properties.contains("debug"))
      return;
  }
  LogLine(level <= LOG_NOTICE ? Severity::kWarning : Severity::kInfo,
          Cat("Kafka: ", Printable(message)));
}

// librdkafka's own error codes are negative, and Kafka's are not.
void NoteResult(const rd_kafka_t* client, rd_kafka_resp_err_t result) {
  if (result >= RD_KAFKA_RESP_ERR_NO_ERROR)
    StateOf(client).config.contact->silent_since = 0;
}

int MillisecondsUntil(int64_t deadline) {
  return static_cast<int>(std::max<int64_t>(deadline - SteadyNanos(), 0) /
                          kMillisecond);
}

}  // namespace

void KafkaDeleter::operator()(rd_kafka_t* client) const {
  const auto destroy = [client] {
    const std::unique_ptr<ClientState> state(&StateOf(client));
    rd_kafka_destroy_flags(client, RD_KAFKA_DESTROY_F_NO_CONSUMER_CLOSE);
  };
  if (StateOf(client).config.contact->silent_since == 0) return destroy();
  // librdkafka waits a whole session timeout for a commit that it cannot send,
  // and nothing cancels that. So in an outage the client may end by itself.
  const auto destroyed = std::make_shared<StopFlag>();
  std::thread thread = StartThread("weir-kafka-end", [destroy, destroyed] {
    destroy();
    destroyed->Set();
  });
  if (destroyed->Sleep(kDestroyTimeoutNs)) {
    thread.detach();
  } else {
    thread.join();
  }
}

std::string TextIn(const rd_kafka_conf_t* conf, const char* name) {
  // The size counts a closing zero.
  size_t size = 0;
  if (rd_kafka_conf_get(conf, name, nullptr, &size) != RD_KAFKA_CONF_OK)
    return "";
  std::string text(size, '\0');
  rd_kafka_conf_get(conf, name, text.data(), &size);
  text.pop_back();
  return text;
}

uint64_t NumberIn(const rd_kafka_conf_t* conf, const char* name) {
  return ParseUint(TextIn(conf, name)).value_or(0);
}

Status CheckKafkaProperty(const std::string& name, const std::string& value) {
  for (const Required& required : kRequired) {
    // librdkafka takes a topic's properties with this prefix too.
    if ((name == required.name || name == Cat("topic.", required.name)) &&
        value != required.value)
      return InvalidArgument("weir ", required.reason, " and needs ", name,
                             " to be ", required.value, "; remove the property",
                             required.advice);
  }
  return Set(KafkaPtr<rd_kafka_conf_t>(rd_kafka_conf_new()).get(), name, value);
}

StatusOr<KafkaPtr<rd_kafka_t>> NewKafkaClient(
    rd_kafka_type_t type, const KafkaConfig& config,
    std::map<std::string, std::string> defaults, int events) {
  defaults.insert({{"bootstrap.servers", config.brokers},
                   {"client.id", "weir"},
                   {"isolation.level", "read_committed"},
                   // Closing a client would wait for its last push of metrics.
                   {"enable.metrics.push", "false"},
                   {"topic.metadata.refresh.interval.ms", "30000"},
                   {"reconnect.backoff.max.ms", "2000"}});
  for (const Required& required : kRequired)
    defaults.emplace(required.name, required.value);
  KafkaPtr<rd_kafka_conf_t> conf(rd_kafka_conf_new());
  for (const auto& [name, value] : defaults)
    WEIR_RETURN_IF_ERROR(Set(conf.get(), name, value));
  for (const auto& [name, value] : config.properties) {
    // Only the client that reports offsets belongs to a group.
    if (name != "group.id" || defaults.contains(name))
      WEIR_RETURN_IF_ERROR(Set(conf.get(), name, value));
  }
  WEIR_RETURN_IF_ERROR(AdjustDependentProperties(type, config, conf.get()));
  auto state = std::make_unique<ClientState>(config);
  rd_kafka_conf_set_opaque(conf.get(), state.get());
  rd_kafka_conf_interceptor_add_on_new(conf.get(), "weir", OnNewClient,
                                       state.get());
  rd_kafka_conf_set_log_cb(conf.get(), OnLogLine);
  rd_kafka_conf_set_events(conf.get(), events);
  char error[512];
  KafkaPtr<rd_kafka_t> client(
      rd_kafka_new(type, conf.get(), error, sizeof(error)));
  if (client == nullptr)
    return InvalidArgument("cannot set up the Kafka client: ", error);
  // The client owns them now.
  static_cast<void>(state.release());
  static_cast<void>(conf.release());
  return client;
}

StatusOr<KafkaPtr<rd_kafka_topic_t>> OpenKafkaTopic(rd_kafka_t* client,
                                                    const std::string& topic) {
  KafkaPtr<rd_kafka_topic_t> handle(
      rd_kafka_topic_new(client, topic.c_str(), nullptr));
  if (handle == nullptr)
    return InvalidArgument("cannot open topic ", Quote(topic), ": ",
                           rd_kafka_err2str(rd_kafka_last_error()));
  return handle;
}

uint64_t CountMetadataResponses(const rd_kafka_t* client) {
  return StateOf(client).metadata_responses;
}

bool ShouldStopWaiting(const rd_kafka_t* client) {
  const KafkaConfig& config = StateOf(client).config;
  const int64_t now = SteadyNanos();
  int64_t since = 0;
  if (config.contact->silent_since.compare_exchange_strong(since, now))
    return false;
  return now - since >= kSilenceWhileStoppingNs && config.stop->IsSet();
}

KafkaPtr<rd_kafka_event_t> AwaitKafkaEvent(const rd_kafka_t* client,
                                           rd_kafka_queue_t* queue,
                                           int timeout_ms) {
  constexpr int kStepMs = 20;
  const int64_t deadline = SteadyNanos() + timeout_ms * kMillisecond;
  for (int left = timeout_ms;; left = MillisecondsUntil(deadline)) {
    KafkaPtr<rd_kafka_event_t> event(
        rd_kafka_queue_poll(queue, std::min(left, kStepMs)));
    if (event != nullptr) NoteResult(client, rd_kafka_event_error(event.get()));
    if (event != nullptr || left == 0 || ShouldStopWaiting(client))
      return event;
  }
}

rd_kafka_resp_err_t RetryBlockingRequest(
    const rd_kafka_t* client, int timeout_ms,
    absl::FunctionRef<rd_kafka_resp_err_t(int timeout_ms)> request) {
  const int64_t deadline = SteadyNanos() + timeout_ms * kMillisecond;
  const ClientState& state = StateOf(client);
  constexpr int kFirstStepMs = 250;
  // A stop cannot interrupt a step, so this is the longest that it may wait.
  constexpr int kSlowStepMs = 1500;
  rd_kafka_resp_err_t result = RD_KAFKA_RESP_ERR__TIMED_OUT;
  for (int step_ms = kFirstStepMs; !ShouldStopWaiting(client);) {
    result = request(std::min(step_ms, MillisecondsUntil(deadline)));
    NoteResult(client, result);
    const bool timed_out = result == RD_KAFKA_RESP_ERR__TIMED_OUT;
    if (!timed_out && result != RD_KAFKA_RESP_ERR__TRANSPORT) break;
    const LoginRefusal* const refusal = state.refusal;
    if (MillisecondsUntil(deadline) == 0 ||
        (refusal != nullptr && refusal->is_certain))
      break;
    // A broker that has the request may only be slow. Without a connection, no
    // request was sent, and a short wait loses nothing.
    if (timed_out) step_ms = kSlowStepMs;
    if (state.config.stop->IsSet()) step_ms = kFirstStepMs;
  }
  return result;
}

StatusOr<KafkaPtr<const rd_kafka_metadata_t>> FetchMetadata(
    rd_kafka_t* client, rd_kafka_topic_t* topic, int timeout_ms) {
  ClientState& state = StateOf(client);
  const KafkaConfig& config = state.config;
  const rd_kafka_metadata_t* reply = nullptr;
  const rd_kafka_resp_err_t error =
      RetryBlockingRequest(client, timeout_ms, [&](int step_ms) {
        return rd_kafka_metadata(client, topic == nullptr, topic, &reply,
                                 step_ms);
      });
  if (error == RD_KAFKA_RESP_ERR_NO_ERROR) {
    state.refusal = nullptr;
    config.contact->established = true;
    return KafkaPtr<const rd_kafka_metadata_t>(reply);
  }
  const LoginRefusal* const refusal = state.refusal;
  if (refusal == nullptr || !refusal->is_certain)
    return Unavailable(
        "cannot reach Kafka at ", config.brokers, ": ",
        refusal != nullptr ? refusal->cause : rd_kafka_err2str(error));
  return MakeError(
      config.contact->established ? absl::StatusCode::kUnavailable
                                  : absl::StatusCode::kUnauthenticated,
      {"cannot log in to Kafka at ", config.brokers, ": ", refusal->cause});
}

Status DenialError(std::string_view object, std::string_view remedy) {
  return kAccessDenied.Attach(
      Unavailable("Kafka denies access to ", object, "; ", remedy));
}

Status TopicError(rd_kafka_resp_err_t error, std::string_view topic,
                  std::string_view context) {
  if (error == RD_KAFKA_RESP_ERR_TOPIC_AUTHORIZATION_FAILED ||
      error == RD_KAFKA_RESP_ERR_CLUSTER_AUTHORIZATION_FAILED)
    return DenialError(Cat("topic ", Quote(topic)));
  return Unavailable(context, ": ", rd_kafka_err2str(error));
}

StatusOr<std::vector<bool>> FindLeaders(rd_kafka_t* client,
                                        rd_kafka_topic_t* topic,
                                        int timeout_ms) {
  WEIR_ASSIGN_OR_RETURN(const auto metadata,
                        FetchMetadata(client, topic, timeout_ms));
  std::vector<bool> led;
  if (metadata->topic_cnt == 0) return led;
  const rd_kafka_metadata_topic_t& found = metadata->topics[0];
  const rd_kafka_resp_err_t error = found.err;
  if (error == RD_KAFKA_RESP_ERR_NO_ERROR) led.resize(found.partition_cnt);
  for (const rd_kafka_metadata_partition_t& partition :
       std::span(found.partitions, led.size())) {
    if (static_cast<size_t>(partition.id) < led.size())
      led[partition.id] = partition.leader >= 0;
  }
  // A topic that is just being created has no leaders yet.
  if (error == RD_KAFKA_RESP_ERR_NO_ERROR ||
      error == RD_KAFKA_RESP_ERR_UNKNOWN_TOPIC_OR_PART ||
      error == RD_KAFKA_RESP_ERR_LEADER_NOT_AVAILABLE)
    return led;
  const std::string_view name = rd_kafka_topic_name(topic);
  return TopicError(error, name,
                    Cat("Kafka cannot describe topic ", Quote(name)));
}

}  // namespace weir
