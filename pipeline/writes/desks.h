#ifndef WEIR_PIPELINE_WRITES_DESKS_H_
#define WEIR_PIPELINE_WRITES_DESKS_H_

#include <map>
#include <string>

#include "pipeline/writes/post_desk.h"
#include "pipeline/writes/write_desk.h"
#include "storage/base/status.h"

namespace weir {

// The desks of all the API's topics.
struct Desks {
  // `log` must outlive them.
  Desks(Log& log, const DeskContext& context) : writes(log, context) {
    for (const SourceConfig& source : ApiSources()) {
      if (source.learns_measures())
        posts.try_emplace(source.topic, source, log, context);
    }
  }

  StatusOr<PostDesk*> PostDeskOf(const std::string& topic) {
    const auto desk = posts.find(topic);
    if (desk == posts.end())
      return InvalidArgument("nothing can be posted to that topic");
    return &desk->second;
  }

  // Of `writes`, and with `posted` of the others too.
  StatusOr<LogEnds> Ends(bool posted) {
    WEIR_ASSIGN_OR_RETURN(LogEnds ends, writes.Ends());
    for (auto& [topic, desk] : posts) {
      WEIR_ASSIGN_OR_RETURN(LogEnds more, posted ? desk.Ends() : LogEnds());
      ends.merge(more);
    }
    return ends;
  }

  WriteDesk writes;
  // By topic.
  std::map<std::string, PostDesk> posts;
};

}  // namespace weir

#endif  // WEIR_PIPELINE_WRITES_DESKS_H_
