#include "ingest/log/kafka/kafka_client.h"

#include <syslog.h>

#include <algorithm>
#include <array>

#include <span>

#include "absl/strings/str_replace.h"
#include "common/base/logging.h"
#include "common/base/text.h"
#include "ingest/login/scram_login.h"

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
    Required{"log.queue", "false", "learns of lost leaders from the log"}};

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

Status SetNumber(rd_kafka_conf_t* conf, const char* name, uint64_t number) {
  return Set(conf, name, Cat(number));
}

// librdkafka refuses a client whose properties are out of order. Where one of
// such a pair is not the config's choice for this client, it gives way.
Status Reconcile(rd_kafka_type_t type, const KafkaConfig& config,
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

// The first that logs in with SCRAM as Kafka 4 demands.
constexpr int kVersionWithSoundScram = 0x020601ff;

// What a client's callbacks need, and what they have found.
struct Signals {
  std::atomic<bool>* leader_lost = nullptr;
  // Null if librdkafka logs in by itself.
  std::unique_ptr<ScramLogin> login;
  // Why the last connection was refused.
  std::atomic<const Refusal*> refusal = nullptr;
};

Signals& SignalsOf(const rd_kafka_t* client) {
  return *static_cast<Signals*>(rd_kafka_opaque(client));
}

// The broker's own words are left out, since they may repeat what was sent.
const Refusal* RefusalIn(std::string_view line) {
  static constexpr std::pair<std::string_view, const Refusal*> kSigns[] = {
      {"Unsupported SASL mechanism", &kWrongMechanism},
      {"Authentication failed", &kWrongPassword},
      {"certificate verify failed", &kUntrustedBroker},
      {"alert bad certificate", &kUntrustedClient},
      {"certificate required", &kUntrustedClient},
      {"not valid in current SASL state", &kNoLoginWanted},
      {"security.protocol", &kHangsUp},
      {"PLAINTEXT broker listener", &kHangsUp}};
  for (const auto& [words, refusal] : kSigns) {
    if (line.find(words) != line.npos) return refusal;
  }
  return nullptr;
}

// librdkafka ignores a broker that is written as PROTOCOL://HOST:PORT unless
// that is its own `security.protocol`, so the prefix goes with the protocol.
Status SpeakPlaintext(rd_kafka_conf_t* conf) {
  const std::string brokers =
      absl::StrReplaceAll(Lowercase(TextIn(conf, "bootstrap.servers")),
                          {{TextIn(conf, "security.protocol") + "://", ""}});
  WEIR_RETURN_IF_ERROR(Set(conf, "bootstrap.servers", brokers));
  return Set(conf, "security.protocol", "plaintext");
}

int ConnectAndLogIn(int socket, const sockaddr* address, int size,
                    const char* broker, void* opaque) {
  Signals& signals = *static_cast<Signals*>(opaque);
  const Refusal* refusal = nullptr;
  const int error =
      signals.login->Connect(socket, address, size, broker, refusal);
  signals.refusal = refusal;
  return error;
}

// librdkafka follows a partition to its new leader by itself, and only a debug
// line tells: one if the old leader turns a fetch away, and another if it has
// died. A move to a follower gives a different reason, and changes no record.
bool TellsOfLostLeader(std::string_view facility, std::string_view line) {
  return facility == "BROKERUA" ||
         (facility == "TOPICUPD" && line.ends_with(": leader updated"));
}

template <bool kShowDebug>
void LogFromKafka(const rd_kafka_t* client, int level, const char* facility,
                  const char* message) {
  if (client != nullptr) {
    Signals& signals = SignalsOf(client);
    if (signals.leader_lost != nullptr && TellsOfLostLeader(facility, message))
      *signals.leader_lost = true;
    if (const Refusal* const refusal =
            level <= LOG_INFO ? RefusalIn(message) : nullptr)
      signals.refusal = refusal;
    // The request that fails reports it.
    if (signals.refusal != nullptr && !kShowDebug) return;
  }
  if (level == LOG_DEBUG && !kShowDebug) return;
  // One set of properties serves consumers and producers, and each kind would
  // complain of the other's.
  if (std::string_view(facility) == "CONFWARN") return;
  // weir says itself what has become of a topic.
  if (std::string_view(facility) == "PARTCNT" && !kShowDebug) return;
  LogLine(level <= LOG_NOTICE ? Severity::kWarning : Severity::kInfo,
          Cat("Kafka: ", Printable(message)));
}

}  // namespace

void KafkaDeleter::operator()(rd_kafka_t* client) const {
  const std::unique_ptr<Signals> signals(&SignalsOf(client));
  if (signals->login != nullptr) signals->login->Close();
  rd_kafka_destroy_flags(client, RD_KAFKA_DESTROY_F_NO_CONSUMER_CLOSE);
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
    std::map<std::string, std::string> defaults, int events,
    std::atomic<bool>* leader_lost) {
  defaults.insert({{"bootstrap.servers", config.brokers},
                   {"client.id", "weir"},
                   {"isolation.level", "read_committed"},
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
  WEIR_RETURN_IF_ERROR(Reconcile(type, config, conf.get()));
  const auto debug = config.properties.find("debug");
  const bool wants_debug = debug != config.properties.end();
  if (leader_lost != nullptr)
    WEIR_RETURN_IF_ERROR(Set(conf.get(), "debug",
                             wants_debug ? debug->second + ",topic" : "topic"));
  auto signals = std::make_unique<Signals>();
  signals->leader_lost = leader_lost;
  if (rd_kafka_version() < kVersionWithSoundScram) {
    WEIR_ASSIGN_OR_RETURN(signals->login, ScramLogin::For(config.properties));
  }
  if (signals->login != nullptr) {
    rd_kafka_conf_set_connect_cb(conf.get(), ConnectAndLogIn);
    WEIR_RETURN_IF_ERROR(SpeakPlaintext(conf.get()));
    WEIR_RETURN_IF_ERROR(Set(conf.get(), "socket.nagle.disable", "false"));
  }
  rd_kafka_conf_set_opaque(conf.get(), signals.get());
  rd_kafka_conf_set_log_cb(
      conf.get(), wants_debug ? LogFromKafka<true> : LogFromKafka<false>);
  rd_kafka_conf_set_events(conf.get(), events);
  char error[512];
  KafkaPtr<rd_kafka_t> client(
      rd_kafka_new(type, conf.get(), error, sizeof(error)));
  if (client == nullptr)
    return InvalidArgument("cannot set up the Kafka client: ", error);
  // The client owns them now.
  static_cast<void>(signals.release());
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

StatusOr<KafkaPtr<const rd_kafka_metadata_t>> FetchMetadata(
    rd_kafka_t* client, rd_kafka_topic_t* topic, const KafkaConfig& config,
    int timeout_ms) {
  const rd_kafka_metadata_t* reply = nullptr;
  Signals& signals = SignalsOf(client);
  // A refused login need not be waited for to the end.
  constexpr int kFirstTryMs = 700;
  rd_kafka_resp_err_t error =
      rd_kafka_metadata(client, topic == nullptr, topic, &reply,
                        std::min(timeout_ms, kFirstTryMs));
  if (const Refusal* const early = signals.refusal;
      error != RD_KAFKA_RESP_ERR_NO_ERROR && timeout_ms > kFirstTryMs &&
      (early == nullptr || !early->is_certain))
    error = rd_kafka_metadata(client, topic == nullptr, topic, &reply,
                              timeout_ms - kFirstTryMs);
  if (error == RD_KAFKA_RESP_ERR_NO_ERROR) {
    signals.refusal = nullptr;
    *config.patient = true;
    return KafkaPtr<const rd_kafka_metadata_t>(reply);
  }
  const Refusal* const refusal = signals.refusal;
  if (refusal == nullptr || !refusal->is_certain)
    return Unavailable(
        "cannot reach Kafka at ", config.brokers, ": ",
        refusal != nullptr ? refusal->cause : rd_kafka_err2str(error));
  return MakeError(
      *config.patient ? absl::StatusCode::kUnavailable
                      : absl::StatusCode::kUnauthenticated,
      {"cannot log in to Kafka at ", config.brokers, ": ", refusal->cause});
}

Status TopicError(rd_kafka_resp_err_t error, std::string_view topic,
                  std::string_view otherwise) {
  return error == RD_KAFKA_RESP_ERR_TOPIC_AUTHORIZATION_FAILED ||
                 error == RD_KAFKA_RESP_ERR_CLUSTER_AUTHORIZATION_FAILED
             ? Unavailable(kDenied, " to topic ", Quote(topic),
                           "; the user lacks an ACL for it")
             : Unavailable(otherwise, ": ", rd_kafka_err2str(error));
}

StatusOr<std::vector<bool>> FindLeaders(rd_kafka_t* client,
                                        rd_kafka_topic_t* topic,
                                        const KafkaConfig& config,
                                        int timeout_ms) {
  WEIR_ASSIGN_OR_RETURN(const auto metadata,
                        FetchMetadata(client, topic, config, timeout_ms));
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
