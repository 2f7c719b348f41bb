#ifndef WEIR_INGEST_FORMATS_INFLUX_INFLUX_DECODER_H_
#define WEIR_INGEST_FORMATS_INFLUX_INFLUX_DECODER_H_

#include <memory>

#include "ingest/decode/decoder.h"

namespace weir {

// Reads line protocol. A measurement that the group declares must fit that
// schema. Any other is learned, from its valid lines only.
std::unique_ptr<Decoder> NewInfluxDecoder(const SourceConfig& source,
                                          LiveCatalog& catalog,
                                          ChunkBuilder& out);

}  // namespace weir

#endif  // WEIR_INGEST_FORMATS_INFLUX_INFLUX_DECODER_H_
