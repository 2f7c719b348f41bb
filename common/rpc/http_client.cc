#include "common/rpc/http_client.h"

#include <curl/curl.h>
#include <openssl/ssl.h>
#include <algorithm>
#include <memory>
#include <utility>
#include "common/base/text.h"

namespace weir {

namespace {

constexpr int kStopPollMs = 50;

struct ResponseBody {
  size_t max_bytes;
  std::string bytes;
};

size_t AppendToBody(char* bytes, size_t /*one*/, size_t size, void* target) {
  ResponseBody& body = *static_cast<ResponseBody*>(target);
  if (size > body.max_bytes - body.bytes.size()) return 0;
  body.bytes.append(bytes, size);
  return size;
}

// libcurl's own default ignores SSL_CERT_FILE and SSL_CERT_DIR.
CURLcode TrustSystemAuthorities(CURL* /*curl*/, void* context, void* /*data*/) {
  SSL_CTX_set_default_verify_paths(static_cast<SSL_CTX*>(context));
  return CURLE_OK;
}

const char* NullIfEmpty(const std::string& text) {
  return text.empty() ? nullptr : text.c_str();
}

void SetOptions(const HttpClientRequest& request, CURL* curl) {
  const auto set = [curl](CURLoption option, auto value) {
    curl_easy_setopt(curl, option, value);
  };
  const auto set_number = [&](CURLoption option, int64_t value) {
    set(option, static_cast<long>(value));
  };
  set(CURLOPT_URL, request.url.c_str());
  set(CURLOPT_DEFAULT_PROTOCOL, "http");
  set(CURLOPT_PROTOCOLS_STR, "http,https");
  set(CURLOPT_PROXY, "");
  set_number(CURLOPT_PATH_AS_IS, 1);
  set_number(CURLOPT_HTTP_VERSION, CURL_HTTP_VERSION_1_1);
  set_number(CURLOPT_NOSIGNAL, 1);
  // A request that is stopped does not wait for its DNS lookup.
  set_number(CURLOPT_QUICK_EXIT, 1);
  set_number(CURLOPT_CONNECTTIMEOUT_MS,
             request.connect_timeout_ns / kMillisecond);
  set_number(CURLOPT_LOW_SPEED_LIMIT, 1);
  set_number(CURLOPT_LOW_SPEED_TIME,
             std::max<int64_t>(request.idle_timeout_ns / kSecond, 1));
  if (request.body) {
    set(CURLOPT_POSTFIELDSIZE_LARGE,
        static_cast<curl_off_t>(request.body->size()));
    set(CURLOPT_POSTFIELDS, request.body->data());
  }
  if (!request.user.empty()) {
    set(CURLOPT_USERNAME, request.user.c_str());
    set(CURLOPT_PASSWORD, request.password.c_str());
  } else if (!request.bearer_token.empty()) {
    set(CURLOPT_HTTPAUTH, CURLAUTH_BEARER);
    set(CURLOPT_XOAUTH2_BEARER, request.bearer_token.c_str());
  }
  set_number(CURLOPT_SSL_VERIFYPEER, request.verify_server ? 1 : 0);
  set_number(CURLOPT_SSL_VERIFYHOST, request.verify_server ? 2 : 0);
  set(CURLOPT_CAINFO, NullIfEmpty(request.ca_file));
  set(CURLOPT_CAPATH, static_cast<const char*>(nullptr));
  if (request.verify_server && request.ca_file.empty())
    set(CURLOPT_SSL_CTX_FUNCTION, &TrustSystemAuthorities);
  set(CURLOPT_SSLCERT, NullIfEmpty(request.cert_file));
  set(CURLOPT_SSLKEY, NullIfEmpty(request.key_file));
}

// curl_easy_perform() would notice `stop` only once a second.
CURLcode Perform(CURL* curl, const StopFlag& stop) {
  const std::unique_ptr<CURLM, decltype(&curl_multi_cleanup)> multi(
      curl_multi_init(), curl_multi_cleanup);
  if (curl_multi_add_handle(multi.get(), curl) != CURLM_OK)
    return CURLE_FAILED_INIT;
  int count = 0;
  while (!stop.IsSet() && curl_multi_perform(multi.get(), &count) == CURLM_OK &&
         count > 0)
    curl_multi_poll(multi.get(), nullptr, 0, kStopPollMs, nullptr);
  const CURLMsg* const done = curl_multi_info_read(multi.get(), &count);
  const CURLcode result =
      done != nullptr ? done->data.result : CURLE_ABORTED_BY_CALLBACK;
  curl_multi_remove_handle(multi.get(), curl);
  return result;
}

Status ErrorOf(CURLcode code, const HttpClientRequest& request) {
  const Status status = Unavailable(curl_easy_strerror(code));
  switch (code) {
    case CURLE_URL_MALFORMAT:
    case CURLE_UNSUPPORTED_PROTOCOL:
      return InvalidArgument(status.message());
    case CURLE_COULDNT_RESOLVE_HOST:
    case CURLE_COULDNT_CONNECT:
      return kHttpConnectFailed.Attach(status);
    case CURLE_SSL_CONNECT_ERROR:
      return kHttpHandshakeFailed.Attach(status);
    case CURLE_PEER_FAILED_VERIFICATION:
    case CURLE_SSL_CACERT_BADFILE:
      return kHttpServerUntrusted.Attach(status);
    case CURLE_SSL_CERTPROBLEM:
      return kHttpBadClientCertificate.Attach(status);
    case CURLE_WRITE_ERROR:
      return Unavailable("the reply is over the limit of ",
                         FormatBytes(request.max_response_bytes));
    default:
      return status;
  }
}

}  // namespace

StatusOr<HttpClientResponse> SendHttpRequest(const HttpClientRequest& request,
                                             const StopFlag& stop) {
  static const CURLcode kInitialized = curl_global_init(CURL_GLOBAL_DEFAULT);
  WEIR_CHECK(kInitialized == CURLE_OK);
  // Without this line, libcurl waits for "100 Continue" before a large body.
  const std::unique_ptr<curl_slist, decltype(&curl_slist_free_all)> headers(
      curl_slist_append(nullptr, "Expect:"), curl_slist_free_all);
  const std::unique_ptr<CURL, decltype(&curl_easy_cleanup)> curl(
      curl_easy_init(), curl_easy_cleanup);
  WEIR_CHECK(headers != nullptr && curl != nullptr);
  for (const auto& [name, value] : request.headers.fields())
    curl_slist_append(headers.get(), Cat(name, ": ", value).c_str());
  ResponseBody body = {request.max_response_bytes};
  SetOptions(request, curl.get());
  curl_easy_setopt(curl.get(), CURLOPT_HTTPHEADER, headers.get());
  curl_easy_setopt(curl.get(), CURLOPT_WRITEFUNCTION, &AppendToBody);
  curl_easy_setopt(curl.get(), CURLOPT_WRITEDATA, &body);

  const CURLcode result = Perform(curl.get(), stop);
  if (result != CURLE_OK && stop.IsSet()) return Cancelled("weir is stopping");
  // libcurl has one code for a URL's unknown scheme and for a peer that answers
  // in another protocol. Only the second has had a connection.
  long connections = 0;
  curl_easy_getinfo(curl.get(), CURLINFO_NUM_CONNECTS, &connections);
  if (result == CURLE_UNSUPPORTED_PROTOCOL && connections > 0)
    return Unavailable("the reply is not HTTP");
  if (result != CURLE_OK) return ErrorOf(result, request);

  long status = 0;
  curl_easy_getinfo(curl.get(), CURLINFO_RESPONSE_CODE, &status);
  HttpClientResponse response = {.status = static_cast<int>(status),
                                 .body = std::move(body.bytes)};
  for (curl_header* field = nullptr;
       (field = curl_easy_nextheader(curl.get(), CURLH_HEADER, -1, field));)
    response.headers.Add(field->name, field->value);
  return response;
}

}  // namespace weir
