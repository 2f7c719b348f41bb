#ifndef WEIR_INGEST_FORMATS_OTLP_HISTOGRAM_READER_H_
#define WEIR_INGEST_FORMATS_OTLP_HISTOGRAM_READER_H_

#include <cstdint>

#include "ingest/formats/otlp/value_reader.h"

namespace weir {

// Each gives a whole data point as a value of Type::kHistogram.
ValueRef ReadHistogram(const WireReader& point, ValueReader& in);
ValueRef ReadExponentialHistogram(const WireReader& point, ValueReader& in);

// A double that a message may leave out, and is null then.
ValueRef OptionalFloat(WireReader message, uint64_t field);

}  // namespace weir

#endif  // WEIR_INGEST_FORMATS_OTLP_HISTOGRAM_READER_H_
