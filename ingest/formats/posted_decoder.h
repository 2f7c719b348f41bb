#ifndef WEIR_INGEST_FORMATS_POSTED_DECODER_H_
#define WEIR_INGEST_FORMATS_POSTED_DECODER_H_

#include <cstdint>
#include <memory>
#include <string>
#include <string_view>

#include "ingest/decode/decoder.h"

namespace weir {

// A record of kInfluxTopic or kPrometheusTopic: the body of a request, after
// what its URL said and when it came. The log would give one time to all that
// are synced together.
inline std::string PostedRecord(std::string_view group, int64_t precision_ns,
                                int64_t received_at, std::string_view body) {
  std::string record;
  PutSized(record, group);
  PutVarint(record, precision_ns);
  PutSigned(record, received_at);
  return record.append(body);
}

// For those records. It hands each body to a decoder of the source's format.
std::unique_ptr<Decoder> NewPostedDecoder(const SourceConfig& source,
                                          LiveCatalog& catalog,
                                          ChunkBuilder& out);

}  // namespace weir

#endif  // WEIR_INGEST_FORMATS_POSTED_DECODER_H_
