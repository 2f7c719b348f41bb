#ifndef WEIR_INGEST_DECODE_SOURCE_CONFIG_H_
#define WEIR_INGEST_DECODE_SOURCE_CONFIG_H_

#include <algorithm>
#include <cstddef>
#include <memory>
#include <set>
#include <string>
#include <utility>
#include <vector>

#include <map>
#include "ingest/log/limits.h"
#include "ingest/mapping/mapping.h"
#include "ingest/mapping/record_key.h"
#include "ingest/text/text_style.h"
#include "storage/catalog/catalog.h"

namespace weir {

class SchemaRegistry;
struct WriterSchema;

// The format of a source's records. kWrites is the internal format of
// kWritesTopic, and cannot be named in a config.
enum class Format {
  kJson,
  kInflux,
  kBanyanDb,
  kOtlp,
  kPrometheus,
  kAvro,
  kProtobuf,
  kCsv,
  kWrites
};

// Whether Avro records that are read with a local schema file start with the
// five bytes of a registry's schema ID.
enum class Framing { kDetect, kNone, kConfluent };

// One entry of the config's `sources`: a topic, and how its records become
// rows. docs/config.md describes the settings.
struct SourceConfig {
  std::string name;
  std::string topic;
  Format format = Format::kJson;
  std::string group;
  // The resource in `group` that gets the rows. In some formats, records may
  // name other resources.
  std::string resource;
  KeyType key = KeyType::kUnset;
  // The types of the record headers that are not text, by name.
  std::map<std::string, KeyType, std::less<>> header_types;
  Mapping mapping;
  TextStyle style;
  // The character encoding of a text format's values. Empty for UTF-8.
  std::string encoding;
  // For CSV: the delimiter, or 0 to detect it, and the column names for records
  // that have no header row.
  char delimiter = 0;
  std::vector<std::string> header;
  // The config's schema registry, and the source's own schema file. Either may
  // be null.
  std::shared_ptr<SchemaRegistry> registry;
  std::shared_ptr<const WriterSchema> schema;
  Framing framing = Framing::kDetect;
  // The config's later sources of the same topic. They read each record after
  // this source does, and share its offsets.
  std::vector<SourceConfig> beside;
  bool start_at_latest = false;
  // Whether to continue past offsets that expired unread, instead of waiting
  // for `weir reset`.
  bool skip_expired = false;
  // A larger record is rejected, before and after decompression.
  size_t record_bytes = Limits().record_bytes;
  // Set for a backfill: all rows go to `group`, whichever group they name.
  bool overrides_group = false;
  // Set for a replay: the group and name of each resource that has been
  // dropped. Their rows are left out.
  std::set<std::pair<std::string, std::string>> dropped;

  // Returns true if the topic holds rows that were written through weir's API.
  bool from_api() const { return IsApiTopic(topic); }
  // Returns true if the records can send their rows to any group.
  bool names_its_groups() const {
    return format == Format::kBanyanDb || from_api();
  }
  // Returns true if the source creates measures from its data, so that the
  // config need not declare any.
  bool learns_measures() const {
    return format == Format::kInflux || format == Format::kPrometheus;
  }
  // Returns true if `mapping` turns the records into rows.
  bool maps_fields() const {
    return format == Format::kJson ||
           (format >= Format::kAvro && format <= Format::kCsv);
  }
  bool is_text() const {
    return format == Format::kJson || format == Format::kInflux ||
           format == Format::kCsv;
  }
  // Returns true if this source or a later one of its topic has the group
  // `wanted`.
  bool Feeds(const std::string& wanted) const {
    return group == wanted ||
           std::ranges::count(beside, wanted, &SourceConfig::group) > 0;
  }
};

// Returns the built-in sources, which read the topics that the write API fills.
std::vector<SourceConfig> ApiSources();

}  // namespace weir

#endif  // WEIR_INGEST_DECODE_SOURCE_CONFIG_H_
