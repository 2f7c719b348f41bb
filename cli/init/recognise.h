#ifndef WEIR_CLI_INIT_RECOGNISE_H_
#define WEIR_CLI_INIT_RECOGNISE_H_

#include <optional>
#include <string>
#include <string_view>

#include "cli/init/draft.h"
#include "cli/init/sample.h"
#include "ingest/decode/frame.h"
#include "ingest/decode/source_config.h"
#include "ingest/formats/registry/schema_registry.h"

namespace weir {

// As a config spells it. Requires: it is line protocol, or has a mapping.
std::string FormatName(Format format);

// JSON, line protocol or CSV. Nothing for other text, and for what is no text.
std::optional<Format> RecogniseText(std::string_view text);

// The format of a key or a value that names its schema in the draft's registry.
StatusOr<Format> RecogniseFramed(const InputSample& sample,
                                 const SchemaFrame& frame, RecordPart part,
                                 const Draft& draft);

// Sets the source's `format`, and what else it needs to find the fields of a
// record. Requires: the draft has the source's topic and group.
StatusOr<Format> RecogniseFormat(const InputSample& sample, Draft& draft);

}  // namespace weir

#endif  // WEIR_CLI_INIT_RECOGNISE_H_
