#ifndef WEIR_INGEST_FORMATS_BANYANDB_BANYANDB_DECODER_H_
#define WEIR_INGEST_FORMATS_BANYANDB_BANYANDB_DECODER_H_

#include <memory>

#include "ingest/decode/decoder.h"

namespace weir {

// Reads BanyanDB's WriteRequest for a declared resource, or a Property: one in
// binary, or any number in protobuf's JSON. A request without metadata goes
// where the one before it in the record went, or else to the source's resource.
//
// A record of the format kWrites is a run of sized requests. The first has only
// metadata and a spec, and the others only rows.
std::unique_ptr<Decoder> NewBanyanDbDecoder(const SourceConfig& source,
                                            const LiveCatalog& catalog,
                                            ChunkBuilder& out);

}  // namespace weir

#endif  // WEIR_INGEST_FORMATS_BANYANDB_BANYANDB_DECODER_H_
