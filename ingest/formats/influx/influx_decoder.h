#ifndef WEIR_INGEST_FORMATS_INFLUX_INFLUX_DECODER_H_
#define WEIR_INGEST_FORMATS_INFLUX_INFLUX_DECODER_H_

#include <memory>

#include "ingest/decode/decoder.h"

namespace weir {

// Returns a decoder for InfluxDB's line protocol. A measurement that the group
// declares must fit the declared schema. For any other measurement, the decoder
// creates the measure and its columns from the valid lines. `catalog` and `out`
// must outlive the decoder.
std::unique_ptr<Decoder> NewInfluxDecoder(const SourceConfig& source,
                                          LiveCatalog& catalog,
                                          ChunkBuilder& out);

}  // namespace weir

#endif  // WEIR_INGEST_FORMATS_INFLUX_INFLUX_DECODER_H_
