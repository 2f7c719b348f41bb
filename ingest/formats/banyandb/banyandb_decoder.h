#ifndef WEIR_INGEST_FORMATS_BANYANDB_BANYANDB_DECODER_H_
#define WEIR_INGEST_FORMATS_BANYANDB_BANYANDB_DECODER_H_

#include <memory>

#include "ingest/decode/decoder.h"

namespace weir {

// Returns a decoder for BanyanDB's WriteRequest and Property messages, which
// fill declared resources. A record holds one message in binary, or any number
// in Protobuf's JSON. A request without metadata goes to the resource of the
// record's previous request, or else to the source's resource.
//
// In the format kWrites, a record is a sequence of length-prefixed requests.
// The first has only metadata and a spec, and the others have only rows.
//
// `catalog` and `out` must outlive the decoder.
std::unique_ptr<Decoder> NewBanyanDbDecoder(const SourceConfig& source,
                                            const LiveCatalog& catalog,
                                            ChunkBuilder& out);

}  // namespace weir

#endif  // WEIR_INGEST_FORMATS_BANYANDB_BANYANDB_DECODER_H_
