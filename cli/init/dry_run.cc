#include "cli/init/dry_run.h"

#include <cstddef>
#include <memory>
#include <optional>
#include <string>
#include <utility>

#include "common/base/status.h"
#include "common/base/stop_flag.h"
#include "ingest/formats/new_decoder.h"

namespace weir {

StatusOr<Config> ParseDraft(const Draft& draft) {
  StatusOr<Config> config = ParseConfig(draft.Render(), "draft");
  // The user has not seen the draft, so a line number would not help.
  if (const std::optional<std::string> cause =
          kConfigErrorCause.ValueIn(config.status()))
    return InvalidArgument(*cause);
  return config;
}

StatusOr<DryRunResult> DryRun(const Draft& draft, const InputSample& sample,
                              FieldObserver* observer,
                              const ChunkVisitor& visit) {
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
  DryRunResult outcome;
  for (int64_t offset = 0; offset < std::ssize(sample.records); ++offset) {
    const Record record = sample.records[offset].AsRecord(Offset(offset));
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
    outcome.rows += chunk.advance[0].rows;
    outcome.rejected += chunk.advance[0].rejected;
    if (outcome.reason.empty() && !chunk.dead_letters.empty())
      outcome.reason = chunk.dead_letters[0].reason;
  }
  return outcome;
}

}  // namespace weir
