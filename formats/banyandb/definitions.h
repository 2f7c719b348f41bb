#ifndef WEIR_FORMATS_BANYANDB_DEFINITIONS_H_
#define WEIR_FORMATS_BANYANDB_DEFINITIONS_H_

#include "formats/banyandb/messages.h"
#include "storage/catalog/catalog_editor.h"

namespace weir {

// Validates a schema message of the API by BanyanDB's rules, and stores it in
// the editor's catalog under `key`. If the catalog already has that key, the
// rules for updates apply too. Requires: the message has no revisions, and the
// key's group exists unless the key names a group.
Status Define(const SchemaKey& key, google::protobuf::Message& message,
              CatalogEditor& editor);

}  // namespace weir

#endif  // WEIR_FORMATS_BANYANDB_DEFINITIONS_H_
