#ifndef WEIR_INGEST_DECODE_PROPERTY_IDS_H_
#define WEIR_INGEST_DECODE_PROPERTY_IDS_H_

#include <cstdint>
#include "ingest/decode/source_config.h"
#include "storage/catalog/property_ids.h"

namespace weir {

// Returns the key formats that KeyReader decodes for `source`, as a bit mask
// for PropertyIds::key_forms. The result is 0 if every key is used as text.
uint32_t KeyFormsOf(const SourceConfig& source);

// Returns how `source` derives the IDs of its rows. Requires: the source has a
// mapping, and its resource is a property.
PropertyIds PropertyIdsOf(const SourceConfig& source);

}  // namespace weir

#endif  // WEIR_INGEST_DECODE_PROPERTY_IDS_H_
