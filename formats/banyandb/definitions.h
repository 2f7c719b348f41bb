#ifndef WEIR_FORMATS_BANYANDB_DEFINITIONS_H_
#define WEIR_FORMATS_BANYANDB_DEFINITIONS_H_

#include "formats/banyandb/messages.h"
#include "storage/catalog/catalog_editor.h"

namespace weir {

// Checks a message of the API against BanyanDB's rules for its kind, and for an
// update of what the editor holds under `key`, and puts it into the catalog.
// Requires: the message has no revisions, and the key's group exists unless the
// key is a group's.
Status Define(const SchemaKey& key, google::protobuf::Message& message,
              CatalogEditor& editor);

}  // namespace weir

#endif  // WEIR_FORMATS_BANYANDB_DEFINITIONS_H_
