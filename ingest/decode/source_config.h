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

// The last is that of kWritesTopic, and no config names it.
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

// Whether Avro of a local schema starts with the five bytes of a registry's ID.
enum class Framing { kDetect, kNone, kConfluent };

// An entry of the config's `sources`.
struct SourceConfig {
  std::string name;
  std::string topic;
  Format format = Format::kJson;
  std::string group;
  // Where its rows go. Some formats may name others.
  std::string resource;
  KeyType key = KeyType::kUnset;
  // The headers that are not text.
  std::map<std::string, KeyType, std::less<>> header_types;
  Mapping mapping;
  TextStyle style;
  // Of the values of a text format. Empty for UTF-8.
  std::string encoding;
  // Of CSV: 0 to find it out, and the columns of the records without a header.
  char delimiter = 0;
  std::vector<std::string> header;
  // Either may be null.
  std::shared_ptr<SchemaRegistry> registry;
  std::shared_ptr<const WriterSchema> schema;
  Framing framing = Framing::kDetect;
  // The later sources of the same topic. They read each record after this one,
  // and share its offsets.
  std::vector<SourceConfig> beside;
  bool start_at_latest = false;
  // Go on after offsets that expired unread, without waiting for `weir reset`.
  bool skip_expired = false;
  size_t record_bytes = Limits().record_bytes;
  // For a backfill: rows go to `group`, whichever one they name.
  bool overrides_group = false;
  // For a replay: the groups and names of resources that were deleted, and so
  // take their rows with them.
  std::set<std::pair<std::string, std::string>> dropped;

  bool from_api() const { return IsApiTopic(topic); }
  // Whether its rows can go to any group.
  bool names_its_groups() const {
    return format == Format::kBanyanDb || from_api();
  }
  // Whether it learns measures from the data, and needs nothing declared.
  bool learns_measures() const {
    return format == Format::kInflux || format == Format::kPrometheus;
  }
  // Whether `mapping` makes its rows.
  bool maps_fields() const {
    return format == Format::kJson ||
           (format >= Format::kAvro && format <= Format::kCsv);
  }
  bool is_text() const {
    return format == Format::kJson || format == Format::kInflux ||
           format == Format::kCsv;
  }
  // Whether it, or one beside it, has that group.
  bool Feeds(const std::string& wanted) const {
    return group == wanted ||
           std::ranges::count(beside, wanted, &SourceConfig::group) > 0;
  }
};

// The sources that read the API's topics.
std::vector<SourceConfig> ApiSources();

}  // namespace weir

#endif  // WEIR_INGEST_DECODE_SOURCE_CONFIG_H_
