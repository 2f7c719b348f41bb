#ifndef WEIR_INGEST_FORMATS_OTLP_OTLP_DECODER_H_
#define WEIR_INGEST_FORMATS_OTLP_OTLP_DECODER_H_

#include <memory>

#include "ingest/decode/decoder.h"

namespace weir {

// Reads one signal of OTLP: a request in binary, or any number in JSON.
// `resource` is the stream of logs or the trace of spans, and null for metrics.
std::unique_ptr<Decoder> NewOtlpDecoder(
    const SourceConfig& source, std::shared_ptr<const Resource> resource,
    LiveCatalog& catalog, ChunkBuilder& out);

}  // namespace weir

#endif  // WEIR_INGEST_FORMATS_OTLP_OTLP_DECODER_H_
