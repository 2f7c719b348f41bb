#ifndef WEIR_INGEST_FORMATS_PROMETHEUS_REMOTE_WRITE_DECODER_H_
#define WEIR_INGEST_FORMATS_PROMETHEUS_REMOTE_WRITE_DECODER_H_

#include <memory>

#include "ingest/decode/decoder.h"

namespace weir {

// Returns a decoder for requests of Prometheus's remote write 1.0 or 2.0, with
// or without Snappy. The two versions share no field number, so each record
// shows its version. `catalog` and `out` must outlive the decoder.
std::unique_ptr<Decoder> NewRemoteWriteDecoder(const SourceConfig& source,
                                               LiveCatalog& catalog,
                                               ChunkBuilder& out);

}  // namespace weir

#endif  // WEIR_INGEST_FORMATS_PROMETHEUS_REMOTE_WRITE_DECODER_H_
