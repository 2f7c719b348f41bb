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

// Returns the name of `format` in a config. Requires: it is JSON, CSV, Avro,
// Protobuf or line protocol.
std::string FormatName(Format format);

// Returns whether `text` is JSON, line protocol or CSV, or nothing for any
// other text and for binary data.
std::optional<Format> RecogniseText(std::string_view text);

// Returns the format of a key or a value whose `frame` names a schema in the
// draft's registry.
StatusOr<Format> RecogniseFramed(const InputSample& sample,
                                 const SchemaFrame& frame, RecordPart part,
                                 const Draft& draft);

// Detects and returns the sample's format. Sets the source's `format`, and any
// other settings that are needed to find a record's fields. Requires: the draft
// has the source's topic and group.
StatusOr<Format> RecogniseFormat(const InputSample& sample, Draft& draft);

}  // namespace weir

#endif  // WEIR_CLI_INIT_RECOGNISE_H_
