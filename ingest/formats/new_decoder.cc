#include "ingest/formats/new_decoder.h"

#include "ingest/formats/banyandb/banyandb_decoder.h"
#include "ingest/formats/influx/influx_decoder.h"
#include "ingest/formats/mapped/mapped_decoder.h"
#include "ingest/formats/otlp/otlp_decoder.h"
#include "ingest/formats/posted_decoder.h"
#include "ingest/formats/prometheus/remote_write_decoder.h"

namespace weir {

std::unique_ptr<Decoder> NewDecoder(const SourceConfig& source,
                                    LiveCatalog& catalog, ChunkBuilder& out) {
  const auto resource =
      catalog.current()->FindResource(source.group, source.resource);
  std::unique_ptr<Decoder> decoder;
  if (source.from_api() && source.learns_measures()) {
    decoder = NewPostedDecoder(source, catalog, out);
  } else if (source.format == Format::kPrometheus) {
    decoder = NewRemoteWriteDecoder(source, catalog, out);
  } else if (source.format == Format::kInflux) {
    decoder = NewInfluxDecoder(source, catalog, out);
  } else if (source.format == Format::kOtlp) {
    decoder = NewOtlpDecoder(source, resource, catalog, out);
  } else if (source.names_its_groups()) {
    decoder = NewBanyanDbDecoder(source, catalog, out);
  } else if (source.format == Format::kCsv) {
    decoder = NewCsvDecoder(source, catalog, out);
  } else if (source.format == Format::kJson) {
    decoder = NewJsonDecoder(source, catalog, out);
  } else {
    decoder = NewSchemaDecoder(source, catalog, out);
  }
  std::vector<std::unique_ptr<Decoder>> beside;
  for (const SourceConfig& other : source.beside)
    beside.push_back(NewDecoder(other, catalog, out));
  decoder->Configure(source, std::move(beside));
  return decoder;
}

}  // namespace weir
