#ifndef WEIR_FORMATS_BANYANDB_MESSAGES_H_
#define WEIR_FORMATS_BANYANDB_MESSAGES_H_

#include <memory>

#include "banyandb/database/v1/schema.pb.h"
#include "storage/catalog/catalog.h"

namespace weir {

// Conversions between the catalog's entries and the messages of BanyanDB's
// schema registries.

namespace common = banyandb::common::v1;
namespace database = banyandb::database::v1;

// Returns an empty message of the type that describes schemas of `kind`.
std::unique_ptr<google::protobuf::Message> NewMessage(SchemaKind kind);

// Returns the key that a message names. Requires: `message` has a field
// `metadata`.
SchemaKey KeyOf(SchemaKind kind, const google::protobuf::Message& message);

// Clears the fields that the registry sets by itself: the revisions and their
// times.
void ClearRevisions(google::protobuf::Message& message);

// Fills `out` with the schema under `key`. A schema that was created through
// the API is returned as it was given. One that the config declares, or that
// weir has learned, is translated. Requires: `out` has the type that
// NewMessage() gives for the key's kind.
Status Describe(const Catalog& catalog, const SchemaKey& key,
                google::protobuf::Message& out);

// Returns BanyanDB's name for a kind of group.
common::Catalog CatalogOf(Kind kind);

// These return Type::kNull for an unspecified type.
Type TypeOf(database::TagType type);
Type TypeOf(database::FieldType type);

}  // namespace weir

#endif  // WEIR_FORMATS_BANYANDB_MESSAGES_H_
