#include "query-svc/protocols/http/body_sources.h"

#include <zlib.h>
#include <cstddef>
#include <memory>
#include <string>
#include <string_view>
#include <utility>
#include "query-svc/protocols/json.h"
#include "query-svc/protocols/json_writer.h"
#include "re2/re2.h"

namespace weir {

namespace {

constexpr size_t kPieceBytes = 128 << 10;
// A shorter body fits one packet anyway, and does not repay zlib's setup.
constexpr size_t kMinCompressedBytes = 1 << 10;

class JsonSource final : public BodySource {
 public:
  explicit JsonSource(const google::protobuf::Message& message)
      : writer_(message) {}

  StatusOr<Progress> AppendPiece(std::string& out) override {
    WEIR_RETURN_IF_ERROR(writer_.Write(out.size() + kPieceBytes, out));
    return writer_.done() ? Progress::kEnd : Progress::kMore;
  }

 private:
  MessageJsonWriter writer_;
};

class GzipSource final : public BodySource {
 public:
  // Compresses `first`, followed by all of `rest`, which may be null.
  GzipSource(std::string first, std::unique_ptr<BodySource> rest)
      : plain_(std::move(first)), rest_(std::move(rest)) {
    constexpr int kGzipHeader = 16;
    constexpr int kDefaultMemoryLevel = 8;
    WEIR_CHECK(deflateInit2(&stream_, Z_DEFAULT_COMPRESSION, Z_DEFLATED,
                            kGzipHeader + MAX_WBITS, kDefaultMemoryLevel,
                            Z_DEFAULT_STRATEGY) == Z_OK);
  }
  ~GzipSource() override { deflateEnd(&stream_); }

  StatusOr<Progress> AppendPiece(std::string& out) override {
    if (plain_.empty() && rest_ != nullptr) {
      WEIR_ASSIGN_OR_RETURN(const Progress progress,
                            rest_->AppendPiece(plain_));
      if (progress == Progress::kEnd) rest_ = nullptr;
    }
    stream_.next_in = reinterpret_cast<Bytef*>(plain_.data());
    stream_.avail_in = plain_.size();
    do {
      char buffer[16 << 10];
      stream_.next_out = reinterpret_cast<Bytef*>(buffer);
      stream_.avail_out = sizeof(buffer);
      deflate(&stream_, rest_ == nullptr ? Z_FINISH : Z_NO_FLUSH);
      out.append(buffer, sizeof(buffer) - stream_.avail_out);
    } while (stream_.avail_out == 0);
    plain_.clear();
    return rest_ == nullptr ? Progress::kEnd : Progress::kMore;
  }

 private:
  std::string plain_;
  std::unique_ptr<BodySource> rest_;
  z_stream stream_ = {};
};

// A body that ends with its first piece is sent with a Content-Length.
Status StartBody(std::unique_ptr<BodySource> source, HttpResponse& response) {
  response.body.clear();
  WEIR_ASSIGN_OR_RETURN(const BodySource::Progress progress,
                        source->AppendPiece(response.body));
  if (progress == BodySource::Progress::kMore)
    response.rest = std::move(source);
  return OkStatus();
}

bool AcceptsGzip(const HttpRequest& request) {
  // A quality of 0 refuses the encoding.
  static const LazyRE2 refusal = {R"(gzip\s*;\s*q=0(\.0*)?\s*(,|$))"};
  const std::string accepted(request.headers.Get("Accept-Encoding"));
  return accepted.find("gzip") != std::string::npos &&
         !RE2::PartialMatch(accepted, *refusal);
}

}  // namespace

Status SetJsonBody(const google::protobuf::Message& message,
                   HttpResponse& response) {
  response.SetContent("", kJsonType);
  return StartBody(std::make_unique<JsonSource>(message), response);
}

void CompressIfAccepted(const HttpRequest& request, HttpResponse& response) {
  if (response.body.size() < kMinCompressedBytes || !AcceptsGzip(request))
    return;
  const std::string_view type = response.headers.Get("Content-Type");
  if (type != kJsonType && !type.starts_with("text/") &&
      !type.starts_with("image/svg"))
    return;
  response.headers.Add("Content-Encoding", "gzip");
  // The first piece only compresses `body`, which cannot fail.
  WEIR_CHECK(StartBody(std::make_unique<GzipSource>(std::move(response.body),
                                                    std::move(response.rest)),
                       response)
                 .ok());
}

}  // namespace weir
