#ifndef WEIR_INGEST_FORMATS_NEW_DECODER_H_
#define WEIR_INGEST_FORMATS_NEW_DECODER_H_

#include <memory>
#include "ingest/decode/decoder.h"

namespace weir {

// Returns the decoder for the source's format, which also runs the later
// sources of the same topic. `catalog` and `out` must outlive the decoder.
// Requires: the catalog has the source's group, and its resource if it names
// one.
std::unique_ptr<Decoder> NewDecoder(const SourceConfig& source,
                                    LiveCatalog& catalog, ChunkBuilder& out);

}  // namespace weir

#endif  // WEIR_INGEST_FORMATS_NEW_DECODER_H_
