#include "pipeline/maintenance/upgrade_warnings.h"

#include <algorithm>
#include <utility>
#include "absl/strings/str_join.h"
#include "common/base/text.h"
#include "ingest/decode/frame.h"
#include "ingest/decode/property_ids.h"
#include "storage/catalog/property.h"
#include "storage/catalog/topic_pattern.h"
#include "storage/scan/scan.h"

namespace weir {

namespace {

// A topic's keys are written alike, so its first rows tell how.
constexpr size_t kSampleRows = 10'000;

// What the stored values of a column say about the keys that they came from.
struct StoredKeys {
  // Some value is a key that the source now decodes.
  bool are_raw = false;
  // The size of a value that looks like an integer which it does not decode.
  size_t integer_bytes = 0;

  void Add(std::string_view key, uint32_t forms) {
    const bool is_text = CheckIsText(key, kKeySetting).ok();
    // No schema has the ID 0, with which a small int64 would start.
    const bool is_framed = SchemaFrame::Starts(key) &&
                           key.find_first_not_of('\0') < SchemaFrame::kIdBytes;
    if (((forms & PropertyIds::kJson) != 0 &&
         (key.starts_with('{') || key.starts_with('"') || is_framed)) ||
        ((forms & PropertyIds::kSchema) != 0 && is_framed) ||
        (forms == PropertyIds::kInt32 && key.size() == 4) ||
        (forms == PropertyIds::kInt64 && key.size() == 8) ||
        (forms == PropertyIds::kUuid && key.size() == kUuidBytes) ||
        forms == PropertyIds::kHex) {
      are_raw = true;
    } else if (!is_text && (key.size() == 4 || key.size() == 8)) {
      integer_bytes = key.size();
    }
  }
};

// The rows that one source has stored in one resource.
class StoredRows {
 public:
  StoredRows(const SourceConfig& source, const Source& stored,
             const Resource& resource, std::span<const View> stores)
      : source_(source),
        stored_(stored),
        resource_(resource),
        stores_(stores),
        mode_(source.mapping, resource.kind) {}

  // One clause for each way in which they differ from new rows.
  std::vector<std::string> DescribeChanges() const {
    std::vector<std::string> changes;
    if (std::ranges::none_of(stores_,
                             [&](const View& view) { return AreIn(view); }))
      return changes;
    const Mapping& mapping = source_.mapping;
    const bool of_properties = resource_.kind == Kind::kProperty;
    if (of_properties && !mapping.columns.contains(kPropertyId))
      DescribeKeys(kPropertyId, changes);
    for (const auto& [name, column] : mapping.columns) {
      if (column.path == "$key") DescribeKeys(name, changes);
    }
    if (mode_.replaces_elements)
      changes.emplace_back(
          "with `each`, a keyed record now replaces the rows of its key's "
          "earlier record");
    if (mode_.always && FiltersRows())
      changes.emplace_back(
          "a row still shows if its last record failed the `filter`");
    if (mode_.always && !of_properties &&
        mapping.envelope == Envelope::kDebezium)
      changes.emplace_back(
          "a row still shows if Debezium has deleted or moved it");
    return changes;
  }

 private:
  bool AreIn(const View& view) const {
    bool found = false;
    ForEachPart(view.manifest->segments, [&](const Segment&, Slot,
                                             const PartInfo& part) {
      found |= !part.SpanOf(resource_.id).empty() &&
               std::ranges::any_of(part.origins, [&](const auto& origin) {
                 return SourceOf(origin.first) == stored_.id;
               });
    });
    return found;
  }

  bool HasUnchangedValues() const {
    for (const View& view : stores_) {
      for (const auto& [source_partition, partition] :
           view.progress.partitions) {
        const auto state = partition.changelogs.find(resource_.id);
        if (SourceOf(source_partition) == stored_.id &&
            state != partition.changelogs.end() && state->second.has_unchanged)
          return true;
      }
    }
    return false;
  }

  bool FiltersRows() const {
    const Mapping& mapping = source_.mapping;
    return std::ranges::any_of(
        mapping.filter.children, [&](const Filter& condition) {
          return ReadsRow(mapping.PathOf(condition, resource_));
        });
  }

  StoredKeys SampleKeys(const std::string& name) const {
    StoredKeys keys;
    size_t seen = 0;
    const auto sample = [&](const Rows& rows) {
      NamedColumn column(rows, name);
      for (size_t row = 0; row < rows.batch.size(); ++row) {
        const ValueRef value = column.At(row);
        if (SourceOf(rows.batch.SourcePartitionAt(row)) != stored_.id) continue;
        ++seen;
        if (value.type == Type::kString)
          keys.Add(value.bytes, KeyFormsOf(source_));
      }
      // An error is the only way to end a scan early.
      return seen < kSampleRows ? OkStatus() : OutOfRange("the sample is full");
    };
    for (const View& view : stores_) {
      const auto resource = view.catalog().FindResource(resource_.id);
      if (resource == nullptr || !AreIn(view)) continue;
      // Damage only makes the sample smaller, and `weir verify` reports it.
      Scan(view, *resource,
           {.times = TimeSet(TimeRange::All()),
            .columns = {name},
            .origins = true},
           sample)
          .IgnoreError();
    }
    return keys;
  }

  void DescribeKeys(const std::string& column,
                    std::vector<std::string>& changes) const {
    const StoredKeys keys = SampleKeys(column);
    if (keys.integer_bytes > 0)
      changes.push_back(Cat("the keys in ", Quote(column),
                            " are binary, and such records are now dead "
                            "letters until the source has `key: int",
                            8 * keys.integer_bytes, '`'));
    // Updates may have replaced every row that had a raw key.
    if (!keys.are_raw && column == kPropertyId && KeyFormsOf(source_) != 0 &&
        HasUnchangedValues())
      changes.emplace_back(
          "an update may have lost a long value that was stored under the raw "
          "key");
    if (!keys.are_raw) return;
    changes.push_back(Cat(
        Quote(column), " holds raw keys, and new rows have the decoded key"));
    if (mode_.always && source_.mapping.envelope == Envelope::kDebezium)
      changes.emplace_back(
          "until they are replayed, an update loses each long value that "
          "Debezium leaves out as unchanged");
  }

  const SourceConfig& source_;
  const Source& stored_;
  const Resource& resource_;
  const std::span<const View> stores_;
  const ChangelogMode mode_;
};

void DescribeTopic(const SourceConfig& first, const Source& stored,
                   const Catalog& catalog, std::span<const View> stores,
                   std::vector<std::string>& warnings) {
  for (size_t i = 0; i <= first.beside.size(); ++i) {
    const SourceConfig& source = i == 0 ? first : first.beside[i - 1];
    const auto resource = catalog.FindResource(source.group, source.resource);
    if (resource == nullptr || !source.maps_fields()) continue;
    const std::vector<std::string> changes =
        StoredRows(source, stored, *resource, stores).DescribeChanges();
    if (changes.empty()) continue;
    warnings.push_back(
        Cat(SchemaKey::Of(*resource).Describe(),
            " has rows that weir 0.1.0 stored: ", absl::StrJoin(changes, "; "),
            ". Run `weir replay --topic ", ShellWord(stored.topic),
            " --from earliest`"));
  }
  // The embedded log knows which of its records are that old.
  if (!first.encoding.empty() && stored.log == "kafka")
    warnings.push_back(Cat("topic ", Quote(stored.topic), " is now read as ",
                           first.encoding,
                           " even where it is valid UTF-8, which weir 0.1.0 "
                           "left as it was. If it has such records, "
                           "as from that release's `weir produce`, ingest or "
                           "replay them without `encoding`"));
}

}  // namespace

std::vector<std::string> DescribeFormat1Rows(
    std::span<const SourceConfig> sources, const Catalog& catalog,
    std::span<const View> stores) {
  std::vector<std::string> warnings;
  for (const Source& stored : catalog.sources) {
    if (!stored.has_format1_rows || stored.retired ||
        IsTopicPattern(stored.topic))
      continue;
    if (const SourceConfig* const source = ReaderOf(sources, stored.topic))
      DescribeTopic(*source, stored, catalog, stores, warnings);
  }
  return warnings;
}

}  // namespace weir
