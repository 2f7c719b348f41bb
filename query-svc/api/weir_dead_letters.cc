#include <algorithm>
#include <string>
#include <vector>
#include "common/base/text.h"
#include "query-svc/api/weir_api.h"
#include "query-svc/exec/dead_letters.h"

namespace weir {

Status Answer(ShardSet& shards, const v1::DeadLettersRequest& request,
              v1::Table& table) {
  std::vector<std::string> topics;
  for (const Source& source : shards.catalog().sources)
    topics.push_back(source.topic);
  if (!request.topic().empty() &&
      std::ranges::count(topics, request.topic()) == 0)
    return NotFound("no source has read the topic ", Quote(request.topic()),
                    Suggest(request.topic(), topics));
  if (!request.into().empty())
    WEIR_RETURN_IF_ERROR(shards.catalog().GetGroup(request.into()).status());
  AddDeadLetterColumns(table);
  return shards.ListDeadLetters(request, table);
}

}  // namespace weir
