#include "pipeline/engine/memtable/dead_letter_redaction.h"

#include <algorithm>
#include <string_view>
#include <utility>

#include "common/base/text.h"
#include "ingest/mapping/record_key.h"
#include "storage/model/value_digest.h"

namespace weir {
namespace {

constexpr std::string_view kRedactedReason =
    "the record was rejected, and its text and reason were erased later, since "
    "they held a value that `weir delete` has deleted";

// Binary formats, other encodings and \u escapes spell a value in other bytes.
bool IsPlainText(std::string_view payload) {
  return CheckIsText(payload, "").ok() && payload.find("\\u") == payload.npos;
}

bool MayFeedGroupOf(const Tombstone& tombstone, const Catalog& catalog,
                    SourcePartition source_partition) {
  const Source* const source = catalog.FindSource(SourceOf(source_partition));
  return source == nullptr || IsApiTopic(source->topic) ||
         source->backfills.contains(tombstone.schema.group) ||
         std::ranges::count(tombstone.sources, source->id) > 0 ||
         std::ranges::count(tombstone.sources_of_any_group, source->id) > 0;
}

}  // namespace

bool RedactDeadLetter(const Tombstone& tombstone, const Catalog& catalog,
                      DeadLetter& letter) {
  if (tombstone.texts.empty() || letter.rejections == 0 ||
      letter.reason == kRedactedReason ||
      !tombstone.Covers(letter.source_partition, letter.offset))
    return false;
  if (letter.into != tombstone.schema.group &&
      !MayFeedGroupOf(tombstone, catalog, letter.source_partition))
    return false;
  const bool plain = IsPlainText(letter.payload);
  if (ContainsAll(letter.payload, tombstone.texts, plain) ||
      ContainsAll(letter.reason, tombstone.texts, true)) {
    letter.reason = kRedactedReason;
  } else if (plain) {
    return false;
  }
  letter.dropped_bytes += std::exchange(letter.payload, {}).size();
  return true;
}

void RedactFieldPaths(const Tombstone& tombstone, const Catalog& catalog,
                      SourcePartition source_partition, FieldCounts& unmapped) {
  if (!tombstone.offsets.contains(source_partition) ||
      !MayFeedGroupOf(tombstone, catalog, source_partition))
    return;
  int64_t erased = 0;
  std::erase_if(unmapped.counts, [&](const auto& entry) {
    const bool holds_value =
        std::ranges::any_of(tombstone.texts, [&](const Value& text) {
          return ContainsAll(entry.first, {&text, 1}, true);
        });
    if (holds_value) erased += entry.second;
    return holds_value;
  });
  unmapped.Add("", erased);
}

}  // namespace weir
