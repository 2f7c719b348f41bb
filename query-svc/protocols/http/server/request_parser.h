#ifndef WEIR_QUERY_SVC_PROTOCOLS_HTTP_SERVER_REQUEST_PARSER_H_
#define WEIR_QUERY_SVC_PROTOCOLS_HTTP_SERVER_REQUEST_PARSER_H_

#include <boost/beast/core/flat_buffer.hpp>
#include <boost/beast/core/string.hpp>
#include <boost/beast/http/basic_parser.hpp>
#include <boost/beast/http/error.hpp>
#include <cstddef>
#include <cstdint>
#include <string>
#include <string_view>
#include <utility>
#include "common/base/status.h"
#include "common/base/text.h"
#include "query-svc/protocols/http/server/http_server.h"

namespace weir {

// Beast's parser for one request, with weir's limits and messages. It fills an
// HttpRequest directly, and does no I/O. Not thread-safe. Beast is slow to
// compile, so no code outside this folder includes this header, but for its
// fuzz target.
class RequestParser final : public boost::beast::http::basic_parser<true> {
 public:
  static constexpr size_t kMaxHeadBytes = 32 << 10;
  // The limit of the URL and of each header. Cookie headers are exempt, and are
  // discarded: they may be long, and belong to other programs on this host.
  static constexpr size_t kMaxLineBytes = 8 << 10;

  RequestParser() {
    header_limit(kMaxHeadBytes);
    // The size of a body is judged only after the login, by BeginBody().
    body_limit(boost::none);
  }

  // Consumes from `input` what belongs to the head. More input is needed until
  // is_header_done(). Returns OutOfRange if the head is too large, and
  // InvalidArgument if it is malformed.
  Status ParseHead(boost::beast::flat_buffer& input) {
    using boost::beast::http::error;
    const ErrorCode code = Consume(input);
    if (has_long_line_)
      return OutOfRange("the URL or a header is over the limit of ",
                        FormatBytes(kMaxLineBytes));
    // Beast applies its limit to each call, and not to their sum.
    if (code == error::header_limit || consumed_bytes_ > kMaxHeadBytes)
      return OutOfRange("the headers are over the limit of ",
                        FormatBytes(kMaxHeadBytes));
    if (code == error::bad_content_length ||
        code == error::multiple_content_length ||
        code == error::bad_transfer_encoding)
      return InvalidArgument(
          "a body needs one Content-Length, or Transfer-Encoding: chunked");
    if (code)
      return InvalidArgument("the request is not HTTP: ", code.message());
    return OkStatus();
  }

  // Returns OutOfRange if the head announces a body of more than `max_bytes`.
  // Requires: is_header_done().
  Status BeginBody(size_t max_bytes) {
    max_body_bytes_ = max_bytes;
    consumed_bytes_ = 0;
    body_limit(max_bytes);
    eager(true);
    if (content_length().value_or(0) > max_bytes)
      return BodyTooLargeError(max_bytes);
    return OkStatus();
  }

  // Consumes from `input` what belongs to the body. More input is needed until
  // is_done(). Returns OutOfRange if the body is too large, and InvalidArgument
  // if it is malformed. Requires: BeginBody() has succeeded.
  Status ParseBody(boost::beast::flat_buffer& input) {
    const ErrorCode code = Consume(input);
    // The framing of a chunked body may take as many bytes as the limit of the
    // body itself. Beast leaves a chunk's size line, and the trailer, in
    // `input` until it is complete.
    if (code == boost::beast::http::error::body_limit ||
        consumed_bytes_ > 2 * max_body_bytes_ ||
        (!code && !is_done() && input.size() > kMaxHeadBytes))
      return BodyTooLargeError(max_body_bytes_);
    return code ? InvalidArgument("the body is broken") : OkStatus();
  }

  HttpRequest& request() { return request_; }
  bool is_http_1_0() const { return is_http_1_0_; }
  std::string TakeBody() { return std::move(body_); }

 private:
  using ErrorCode = boost::beast::error_code;
  using Text = boost::beast::string_view;

  ErrorCode Consume(boost::beast::flat_buffer& input) {
    ErrorCode code;
    if (input.size() == 0 || is_done()) return code;
    const size_t bytes = put(input.data(), code);
    input.consume(bytes);
    consumed_bytes_ += bytes;
    return code == boost::beast::http::error::need_more ? ErrorCode() : code;
  }

  void on_request_impl(boost::beast::http::verb, Text method, Text url,
                       int version, ErrorCode&) override {
    has_long_line_ |= method.size() + url.size() > kMaxLineBytes;
    is_http_1_0_ = version == 10;
    request_.method = method;
    std::string_view target = url;
    target = target.substr(0, target.find('#'));
    const size_t question_mark = target.find('?');
    request_.raw_path = target.substr(0, question_mark);
    request_.path = PercentDecode(request_.raw_path);
    if (question_mark != target.npos && !has_long_line_)
      ParseUrlParameters(target.substr(question_mark + 1), request_.parameters);
  }

  void on_field_impl(boost::beast::http::field field, Text name, Text value,
                     ErrorCode& code) override {
    namespace http = boost::beast::http;
    // A trailer must not change the headers that the login was checked with.
    if (is_header_done() || field == http::field::cookie) return;
    has_long_line_ |= name.size() + value.size() > kMaxLineBytes;
    // Beast would take a body in another encoding for the next request.
    if (field == http::field::transfer_encoding &&
        !boost::beast::iequals(value, "chunked"))
      code = http::error::bad_transfer_encoding;
    request_.headers.Add(name, value);
  }

  size_t on_body_impl(Text bytes, ErrorCode&) override {
    body_.append(bytes.data(), bytes.size());
    return bytes.size();
  }

  size_t on_chunk_body_impl(uint64_t, Text bytes, ErrorCode& code) override {
    return on_body_impl(bytes, code);
  }

  void on_response_impl(int, Text, int, ErrorCode&) override {}
  void on_header_impl(ErrorCode&) override {}
  void on_body_init_impl(const boost::optional<uint64_t>&,
                         ErrorCode&) override {}
  void on_chunk_header_impl(uint64_t, Text, ErrorCode&) override {}
  void on_finish_impl(ErrorCode&) override {}

  HttpRequest request_;
  std::string body_;
  size_t max_body_bytes_ = 0;
  // Counts the head until BeginBody(), and then the body as it was sent.
  size_t consumed_bytes_ = 0;
  bool has_long_line_ = false;
  bool is_http_1_0_ = false;
};

}  // namespace weir

#endif  // WEIR_QUERY_SVC_PROTOCOLS_HTTP_SERVER_REQUEST_PARSER_H_
