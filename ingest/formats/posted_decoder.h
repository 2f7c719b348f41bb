#ifndef WEIR_INGEST_FORMATS_POSTED_DECODER_H_
#define WEIR_INGEST_FORMATS_POSTED_DECODER_H_

#include <cstdint>
#include <memory>
#include <string>
#include <string_view>

#include "ingest/decode/decoder.h"

namespace weir {

// Encodes a write request as a record of kInfluxTopic or kPrometheusTopic: the
// group and precision from its URL, the time of its arrival, and its body. The
// record carries its own time because the log gives one timestamp to all
// records that are synced together.
inline std::string PostedRecord(std::string_view group, int64_t precision_ns,
                                int64_t received_at, std::string_view body) {
  std::string record;
  PutSized(record, group);
  PutVarint(record, precision_ns);
  PutSigned(record, received_at);
  return record.append(body);
}

// Returns a decoder for the records of PostedRecord(), which passes each body
// to a decoder of the source's format. `catalog` and `out` must outlive it.
std::unique_ptr<Decoder> NewPostedDecoder(const SourceConfig& source,
                                          LiveCatalog& catalog,
                                          ChunkBuilder& out);

}  // namespace weir

#endif  // WEIR_INGEST_FORMATS_POSTED_DECODER_H_
