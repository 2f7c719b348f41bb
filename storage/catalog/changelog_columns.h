#ifndef WEIR_STORAGE_CATALOG_CHANGELOG_COLUMNS_H_
#define WEIR_STORAGE_CATALOG_CHANGELOG_COLUMNS_H_

#include <optional>
#include <string>
#include <string_view>
#include <vector>
#include "storage/catalog/resource.h"
#include "storage/model/source_partition.h"

namespace weir {

// The internal columns of a measure or property that is filled from a
// changelog, such as a Debezium topic. They are marked as retired, so no query
// or API shows them.
//
// A record marker is a deleted row whose series key is one of the two digest
// columns, kRecord or kRawKey. It says that its record replaces all earlier
// rows with that digest. Those rows can lie in any shard, so a cluster sends
// each marker to every shard.
struct ChangelogColumns {
  // A string array that names the columns which keep their previous value.
  static constexpr std::string_view kUnchanged = "#unchanged";
  // The ChangePosition() of the row, which tells whether it precedes a
  // truncation of the table that arrived in another partition.
  static constexpr std::string_view kPosition = "#position";
  // The digest of the record's key. A source with `each` makes several rows
  // from one record, and they all have this digest.
  static constexpr std::string_view kRecord = "#record";
  // Only markers use this column. It holds the digest of an ID that format
  // version 1 took from a key without decoding it.
  static constexpr std::string_view kRawKey = "#raw_key";

  // Adds the column `name` to a declared resource that lacks it.
  static void Declare(std::string_view name, Resource& resource);

  // Looks up the IDs of the internal columns that `resource` has.
  explicit ChangelogColumns(const Resource& resource);

  bool Contains(ColumnId id) const {
    return id == unchanged || id == position || id == record || id == raw_key;
  }

  std::optional<ColumnId> unchanged;
  std::optional<ColumnId> position;
  std::optional<ColumnId> record;
  std::optional<ColumnId> raw_key;
};

// Returns the value of kRecord for the rows that the source with the ID
// `source` makes of records with `key`. For a measure, `entity` is the rows'
// series key.
std::string KeyDigest(SourceId source, std::string_view key,
                      std::string_view entity = {});

// Returns the digests by which a marker can refer to an undecoded ID of format
// version 1. The first is that of the whole ID. If the ID starts with a Schema
// Registry header, a second digest omits the header, so that the ID still
// matches after the key's schema has changed.
std::vector<std::string> RawKeyDigests(SourceId source, std::string_view id);

// Returns the value of kPosition for a change. Positions are compared bytewise.
std::string ChangePosition(int64_t time, int64_t log_sequence = 0,
                           int64_t record_time = 0);

}  // namespace weir

#endif  // WEIR_STORAGE_CATALOG_CHANGELOG_COLUMNS_H_
