#include "cli/init/trial.h"

#include <cstddef>
#include <memory>
#include <string_view>
#include <utility>

#include "absl/strings/match.h"
#include "absl/strings/string_view.h"
#include "common/base/status.h"
#include "common/base/stop_flag.h"
#include "ingest/formats/new_decoder.h"

namespace weir {

StatusOr<Config> ParseDraft(const Draft& draft) {
  constexpr std::string_view kName = "draft";
  StatusOr<Config> config = ParseConfig(draft.Render(), std::string(kName));
  if (config.ok()) return config;
  // Nobody has seen its lines.
  const absl::string_view message = config.status().message();
  return InvalidArgument(message.substr(message.find(' ', kName.size()) + 1));
}

StatusOr<Trial> TryDraft(const Draft& draft, const InputSample& sample,
                         FieldObserver* observer, const ChunkVisitor& visit) {
  constexpr size_t kChunkBytes = 4 << 20;
  // Enough to outlast the wait for a registry that may be lagging.
  constexpr int kTriesInOutage = 5;
  WEIR_ASSIGN_OR_RETURN(const Config config, ParseDraft(draft));
  WEIR_ASSIGN_OR_RETURN(Catalog declared, Declare({}, config.declarations));
  LiveCatalog catalog(std::make_shared<const Catalog>(std::move(declared)));
  SourceConfig source = config.sources[0];
  source.mapping.observer = observer;
  source.mapping.learn = observer != nullptr;
  ChunkBuilder out(std::make_shared<SeriesTable>());
  const std::unique_ptr<Decoder> decoder = NewDecoder(source, catalog, out);
  Trial trial;
  for (int64_t offset = 0; offset < std::ssize(sample.records); ++offset) {
    const Record record = sample.records[offset].AsRecord(offset);
    Status status = decoder->Decode(0, record);
    for (int tries = 1; tries < kTriesInOutage && !status.ok(); ++tries) {
      StopFlag().Sleep(kSecond);
      status = decoder->Decode(0, record);
    }
    WEIR_RETURN_IF_ERROR(status);
    if (out.bytes() < kChunkBytes && offset + 1 < std::ssize(sample.records))
      continue;
    Chunk chunk = out.Take();
    if (visit) visit(chunk, *catalog.current());
    trial.rows += chunk.advance[0].rows;
    trial.rejected += chunk.advance[0].rejected;
    if (trial.reason.empty() && !chunk.dead_letters.empty())
      trial.reason = chunk.dead_letters[0].reason;
  }
  return trial;
}

}  // namespace weir
