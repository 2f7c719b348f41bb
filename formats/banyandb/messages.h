#ifndef WEIR_FORMATS_BANYANDB_MESSAGES_H_
#define WEIR_FORMATS_BANYANDB_MESSAGES_H_

#include <memory>

#include "banyandb/database/v1/schema.pb.h"
#include "storage/catalog/catalog.h"

namespace weir {

// Between the catalog's entries and the messages of BanyanDB's registries.

namespace common = banyandb::common::v1;
namespace database = banyandb::database::v1;

// An empty message of the type that describes `kind`.
std::unique_ptr<google::protobuf::Message> NewMessage(SchemaKind kind);

// Requires: `message` has a field `metadata`.
SchemaKey KeyOf(SchemaKind kind, const google::protobuf::Message& message);

// Takes out what the registry sets itself: revisions and their times.
void ClearRevisions(google::protobuf::Message& message);

// Fills `out`, which has the type for the key's kind, with what the API was
// given. What the config declared, or weir learned, is put in the API's terms.
Status Describe(const Catalog& catalog, const SchemaKey& key,
                google::protobuf::Message& out);

common::Catalog CatalogOf(Kind kind);

// Null for a type that is unspecified.
Type TypeOf(database::TagType type);
Type TypeOf(database::FieldType type);

}  // namespace weir

#endif  // WEIR_FORMATS_BANYANDB_MESSAGES_H_
