#ifndef WEIR_PIPELINE_WRITES_WRITE_HANDLER_H_
#define WEIR_PIPELINE_WRITES_WRITE_HANDLER_H_

#include <functional>

#include "pipeline/writes/topic_appender.h"

namespace weir::v1 {
class Receipt;
class Writes;
}  // namespace weir::v1

namespace weir {

// Takes the rows that are written through the API. It checks each as a decoder
// would, and appends those that pass to kWritesTopic, from which the ingester
// reads them as it reads any topic. Each record names its columns, so that it
// means the same under a later schema. Thread-safe.
class WriteHandler {
 public:
  // `log` must outlive the handler.
  WriteHandler(Log& log, HandlerContext context)
      : topic_(kWritesTopic, log, std::move(context)) {}

  // Checks and logs the rows. On return, each row is durable or has a refusal.
  // ResourceExhausted means that the ingester has fallen behind by its share of
  // the memory budget, and that nothing was written. Requires: no schema
  // changes meanwhile.
  Status Take(const v1::Writes& writes, const StopFlag& stop,
              v1::Receipt& receipt);

  StatusOr<LogEnds> Ends() { return topic_.Ends(); }

 private:
  TopicAppender topic_;
};

// Refuses every row that `receipt` has no refusal for.
void RefuseForFullDisk(const v1::Writes& writes, const Status& cause,
                       v1::Receipt& receipt);

}  // namespace weir

#endif  // WEIR_PIPELINE_WRITES_WRITE_HANDLER_H_
