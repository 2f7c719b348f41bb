#include "cli/init/key_guess.h"

#include <algorithm>
#include <cstdint>
#include <memory>
#include <optional>
#include <string_view>

#include "absl/container/flat_hash_set.h"
#include "absl/functional/function_ref.h"
#include "cli/init/find_rows.h"
#include "cli/init/naming.h"
#include "cli/init/recognise.h"
#include "common/base/text.h"
#include "ingest/mapping/record_key.h"

namespace weir {
namespace {

bool AllKeys(const InputSample& sample,
             absl::FunctionRef<bool(std::string_view)> passes) {
  return std::ranges::all_of(sample.records, [&](const auto& record) {
    return record.key.empty() || passes(record.key);
  });
}

bool IsPrintable(std::string_view key) {
  return IsValidUtf8(key) &&
         std::ranges::none_of(key, [](char c) { return c >= 0 && c < ' '; });
}

bool IsJsonObject(std::string_view key) {
  return IsValidUtf8(key) && Trim(key).starts_with('{') &&
         Trim(key).ends_with('}') && key.find("\"") != key.npos;
}

size_t CountKeys(const InputSample& sample) {
  absl::flat_hash_set<std::string> keys;
  for (const InputSample::Entry& record : sample.records)
    keys.insert(record.key);
  return keys.size();
}

// Whether no ID is inserted twice, unless it was deleted between. `after` has
// the ID of a new row, and `before`, which may be null, that of a deleted one.
bool IsInsertedOnce(const FieldProfile& operation, const FieldProfile* after,
                    const FieldProfile* before) {
  const auto text_at = [](const FieldProfile* field, size_t row) {
    if (field == nullptr || field->At(row) == 0) return std::string();
    const ValueRef& value = field->values[field->At(row) - 1].value;
    return Cat(value.bytes,
               value.type == Type::kString ? "" : Cat(value.number));
  };
  absl::flat_hash_set<std::string> inserted;
  for (size_t row = 0; row < operation.rows.size(); ++row) {
    const std::string op = text_at(&operation, row);
    if (op == "t") inserted.clear();
    if (op == "d") inserted.erase(text_at(before, row));
    if ((op == "c" || op == "r") &&
        !inserted.insert(text_at(after, row)).second)
      return false;
  }
  return true;
}

// Whether the sample's changes show that the column alone names a row. Nothing
// if they do not say which of them are inserts.
StatusOr<std::optional<bool>> NamesOneRow(
    const InputSample& sample, const Draft& draft,
    const std::vector<ColumnGuess>& columns, const ColumnGuess& id) {
  if (draft.source.Get("envelope") != "debezium") {
    // ExtractNewRecordState may have added the operation to the row.
    const auto operation =
        std::ranges::find(columns, "__op", &ColumnGuess::path);
    if (operation == columns.end()) return std::optional<bool>();
    return std::optional(IsInsertedOnce(*operation->field, id.field, id.field));
  }
  WEIR_ASSIGN_OR_RETURN(const SourceConfig source, SourceOf(draft));
  Draft whole = draft;
  whole.source.Set("envelope", "connect");
  if (!source.mapping.each.empty())
    whole.source.Set("each", YamlText("after." + source.mapping.each));
  WEIR_ASSIGN_OR_RETURN(const std::unique_ptr<Profile> changes,
                        Observe(sample, whole));
  const FieldProfile* const operation = changes->Find("op");
  const FieldProfile* const after = changes->Find("after." + id.path);
  if (operation == nullptr || after == nullptr) return std::optional<bool>();
  return std::optional(
      IsInsertedOnce(*operation, after, changes->Find("before." + id.path)));
}

}  // namespace

bool IsKeyed(const InputSample& sample) {
  const auto has_key = [](const auto& record) { return !record.key.empty(); };
  return 2 * std::ranges::count_if(sample.records, has_key) >
         std::ssize(sample.records);
}

StatusOr<std::string> GuessKeyType(const InputSample& sample,
                                   const Draft& draft) {
  const auto all_have_size = [&](size_t size) {
    return AllKeys(sample,
                   [&](std::string_view key) { return key.size() == size; });
  };
  const InputSample::Entry& last =
      *std::find_if(sample.records.rbegin(), sample.records.rend(),
                    [](const auto& record) { return !record.key.empty(); });
  const std::optional<std::string_view> header =
      last.Find(SchemaFrame::kKeyHeader);
  const std::optional<SchemaFrame> frame = SchemaFrame::Of(last.key, header);
  // An integer of eight bytes starts as a schema's ID does. A small one would
  // have the ID 0, which no schema has.
  const bool may_be_integer = !header && all_have_size(sizeof(int64_t));
  const auto names_schema = [](std::string_view key) {
    return SchemaFrame::Starts(key) &&
           key.find_first_not_of('\0') < SchemaFrame::kIdBytes;
  };
  if (frame && (header || AllKeys(sample, names_schema))) {
    const StatusOr<Format> format =
        RecogniseFramed(sample, *frame, RecordPart::kKey, draft);
    if (format.ok()) return FormatName(*format);
    if (!may_be_integer) return format.status();
  }
  if (AllKeys(sample, IsJsonObject)) return "json";
  // One key that is no text shows that the others only look like text.
  if (AllKeys(sample, IsPrintable)) return "text";
  if (all_have_size(sizeof(int32_t))) return "int32";
  if (all_have_size(sizeof(int64_t))) return "int64";
  if (AllKeys(sample, [](std::string_view key) {
        return CheckIsText(key, kKeySetting).ok();
      }))
    return "text";
  if (all_have_size(kUuidBytes)) return "uuid";
  return FailedPrecondition(
      "the keys of ", sample.origin, ", such as ", Quote(last.key),
      ", are neither text, integers, UUIDs nor of a registry's schema; make "
      "IDs of their bytes with --key hex, or keep every record with --kind "
      "stream");
}

bool AreKeyedEvents(const InputSample& sample,
                    const std::vector<ColumnGuess>& columns,
                    const ColumnGuess* time) {
  if (sample.deletes_by_key || time == nullptr || NamesUpdate(time->name))
    return false;
  const size_t keys = CountKeys(sample);
  const bool key_is_row_id =
      std::ranges::any_of(columns, [&](const ColumnGuess& column) {
        return column.name == "id" && column.field->values.size() == keys;
      });
  const bool time_stays_with_key =
      keys < sample.records.size() && time->field->values.size() <= keys;
  return !key_is_row_id && !time_stays_with_key;
}

StatusOr<const ColumnGuess*> FindIdColumn(
    const InputSample& sample, const Draft& draft,
    const std::vector<ColumnGuess>& columns) {
  auto id = std::ranges::find(columns, "id", &ColumnGuess::name);
  if (id == columns.end()) id = columns.begin();
  if (id != columns.end() && id->name.ends_with("id")) {
    WEIR_ASSIGN_OR_RETURN(const std::optional<bool> names_one_row,
                          NamesOneRow(sample, draft, columns, *id));
    if (names_one_row.value_or(id->name == "id")) return &*id;
  }
  return FailedPrecondition(
      "the records of ", sample.origin,
      " have no keys, and no column plainly names the row that each changes; "
      "give a file's keys with --key-separator, or keep every change with "
      "--kind stream");
}

}  // namespace weir
