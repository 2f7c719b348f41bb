#ifndef WEIR_INGEST_DECODE_PROPERTY_IDS_H_
#define WEIR_INGEST_DECODE_PROPERTY_IDS_H_

#include <cstdint>
#include "ingest/decode/source_config.h"
#include "storage/catalog/property_ids.h"

namespace weir {

// The forms of key that KeyReader decodes for the source, as in PropertyIds.
uint32_t KeyFormsOf(const SourceConfig& source);

// Requires: the source maps fields to a property.
PropertyIds PropertyIdsOf(const SourceConfig& source);

}  // namespace weir

#endif  // WEIR_INGEST_DECODE_PROPERTY_IDS_H_
