#ifndef WEIR_INGEST_FORMATS_OTLP_HISTOGRAM_READER_H_
#define WEIR_INGEST_FORMATS_OTLP_HISTOGRAM_READER_H_

#include <cstdint>

#include "ingest/formats/otlp/value_reader.h"

namespace weir {

// Each of these converts an OTLP data point to one value of Type::kHistogram.
// `in` owns the value's bytes, and keeps any error.
ValueRef ReadHistogram(const WireReader& point, ValueReader& in);
ValueRef ReadExponentialHistogram(const WireReader& point, ValueReader& in);

// Returns the double with the number `field` in `message`, or null if it is
// absent.
ValueRef OptionalFloat(WireReader message, uint64_t field);

}  // namespace weir

#endif  // WEIR_INGEST_FORMATS_OTLP_HISTOGRAM_READER_H_
