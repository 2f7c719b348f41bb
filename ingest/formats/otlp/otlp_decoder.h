#ifndef WEIR_INGEST_FORMATS_OTLP_OTLP_DECODER_H_
#define WEIR_INGEST_FORMATS_OTLP_OTLP_DECODER_H_

#include <memory>

#include "ingest/decode/decoder.h"

namespace weir {

// Returns a decoder for one OTLP signal. A record holds one request in binary,
// or any number in JSON. `resource` is the stream for logs or the trace for
// spans, and null for metrics. `catalog` and `out` must outlive the decoder.
std::unique_ptr<Decoder> NewOtlpDecoder(
    const SourceConfig& source, std::shared_ptr<const Resource> resource,
    LiveCatalog& catalog, ChunkBuilder& out);

}  // namespace weir

#endif  // WEIR_INGEST_FORMATS_OTLP_OTLP_DECODER_H_
