#ifndef WEIR_PIPELINE_WRITES_POST_HANDLER_H_
#define WEIR_PIPELINE_WRITES_POST_HANDLER_H_

#include <functional>
#include <memory>
#include <optional>
#include <string_view>
#include <utility>

#include "common/base/mutex.h"
#include "ingest/decode/decoder.h"
#include "ingest/formats/new_decoder.h"
#include "pipeline/writes/topic_appender.h"

namespace weir::v1 {
class Post;
class PostOutcome;
}  // namespace weir::v1

namespace weir {

// Handles the bodies that are posted to InfluxDB's or Prometheus's write
// routes. It decodes each body once as a trial, so that the client learns which
// rows will be rejected, and appends the unchanged body to the source's topic.
// Thread-safe.
class PostHandler {
 public:
  // `log` must outlive the handler. Requires: `source` is one of
  // ApiSources() that learns measures.
  PostHandler(SourceConfig source, Log& log, HandlerContext context)
      : source_(std::move(source)),
        topic_(source_.topic, log, std::move(context)) {}

  // Appends the body to the topic, and reports its rows and rejections in
  // `outcome`. A body with only rejected rows is appended too, so that they
  // become dead letters, but a body without any row is not. Errors from the
  // append are those of TopicAppender::Append(); after any other error nothing
  // was written. Requires: no schema changes meanwhile.
  Status Take(const v1::Post& post, const StopFlag& stop,
              v1::PostOutcome& outcome);

  StatusOr<LogEnds> Ends() { return topic_.Ends(); }

 private:
  // A decoder whose rows go nowhere, and which adds new measures only to its
  // own copy of the catalog.
  struct TrialDecoder {
    TrialDecoder(const SourceConfig& source,
                 std::shared_ptr<const Catalog> from)
        : began_with(std::move(from)),
          catalog(began_with),
          chunk(std::make_shared<SeriesTable>()),
          decoder(NewDecoder(source, catalog, chunk)) {}

    const std::shared_ptr<const Catalog> began_with;
    LiveCatalog catalog;
    ChunkBuilder chunk;
    const std::unique_ptr<Decoder> decoder;
  };

  void DecodeOnTrial(std::string_view record, v1::PostOutcome& outcome);

  const SourceConfig source_;

  TopicAppender topic_;
  // One thread reads the topic, so more than one trial at a time would gain
  // nothing.
  Mutex mutex_;
  std::optional<TrialDecoder> trial_ ABSL_GUARDED_BY(mutex_);
};

}  // namespace weir

#endif  // WEIR_PIPELINE_WRITES_POST_HANDLER_H_
