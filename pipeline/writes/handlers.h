#ifndef WEIR_PIPELINE_WRITES_HANDLERS_H_
#define WEIR_PIPELINE_WRITES_HANDLERS_H_

#include <map>
#include <string>

#include "common/base/status.h"
#include "pipeline/writes/post_handler.h"
#include "pipeline/writes/write_handler.h"

namespace weir {

// The desks of all the API's topics.
struct Handlers {
  // `log` must outlive them.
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

  // Of `writes`, and with `posted` of the others too.
  StatusOr<LogEnds> Ends(bool posted) {
    WEIR_ASSIGN_OR_RETURN(LogEnds ends, writes.Ends());
    for (auto& [topic, handler] : posts) {
      WEIR_ASSIGN_OR_RETURN(LogEnds more, posted ? handler.Ends() : LogEnds());
      ends.merge(more);
    }
    return ends;
  }

  WriteHandler writes;
  // By topic.
  std::map<std::string, PostHandler> posts;
};

}  // namespace weir

#endif  // WEIR_PIPELINE_WRITES_HANDLERS_H_
