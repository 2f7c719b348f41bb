#include "pipeline/source/late_sources.h"

#include <algorithm>

#include "common/base/text.h"

namespace weir {

std::vector<std::string> DescribeLateSources(
    std::span<const SourceConfig> sources, const View& view) {
  std::vector<std::string> warnings;
  for (const SourceConfig& first : sources) {
    const Source* const stored = view.catalog().FindSource(first.topic);
    if (first.beside.empty() || stored == nullptr ||
        std::ranges::none_of(view.progress.partitions, [&](const auto& entry) {
          return SourceOf(entry.first) == stored->id && entry.second.rows > 0;
        }))
      continue;
    for (size_t i = 0; i <= first.beside.size(); ++i) {
      const SourceConfig& source = i == 0 ? first : first.beside[i - 1];
      const auto resource =
          view.catalog().FindResource(source.group, source.resource);
      if (resource != nullptr && view.SpanOf(*resource).empty())
        warnings.push_back(
            Cat(Quote(source.resource),
                " has no rows of the records read so far; if its source is "
                "new, run `weir replay --topic ",
                ShellWord(first.topic), " --from earliest`"));
    }
  }
  return warnings;
}

}  // namespace weir
