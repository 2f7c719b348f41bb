#ifndef WEIR_PIPELINE_WRITES_HANDLERS_H_
#define WEIR_PIPELINE_WRITES_HANDLERS_H_

#include <map>
#include <string>

#include "common/base/status.h"
#include "pipeline/writes/post_handler.h"
#include "pipeline/writes/write_handler.h"

namespace weir {

// The handlers that append to the API's topics. Thread-safe.
struct Handlers {
  // `log` must outlive the handlers.
  Handlers(Log& log, const HandlerContext& context) : writes(log, context) {
    for (const SourceConfig& source : ApiSources()) {
      if (source.learns_measures())
        posts.try_emplace(source.topic, source, log, context);
    }
  }

  StatusOr<PostHandler*> PostHandlerOf(const std::string& topic) {
    const auto handler = posts.find(topic);
    if (handler == posts.end())
      return InvalidArgument("nothing can be posted to that topic");
    return &handler->second;
  }

  // Returns the ends of all the API's topics.
  StatusOr<LogEnds> AllEnds() {
    WEIR_ASSIGN_OR_RETURN(LogEnds ends, writes.Ends());
    for (auto& [topic, handler] : posts) {
      WEIR_ASSIGN_OR_RETURN(LogEnds more, handler.Ends());
      ends.merge(more);
    }
    return ends;
  }

  WriteHandler writes;
  // The handler of each topic that bodies can be posted to.
  std::map<std::string, PostHandler> posts;
};

}  // namespace weir

#endif  // WEIR_PIPELINE_WRITES_HANDLERS_H_
