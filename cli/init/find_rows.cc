#include "cli/init/find_rows.h"

#include <algorithm>
#include <string>
#include <utility>

#include "cli/init/dry_run.h"
#include "common/base/text.h"

namespace weir {
namespace {

Draft WithEmptyStream(Draft draft) {
  draft.source.Set("stream", "sample");
  draft.kind = "streams";
  draft.resource.Set("name", "sample");
  return draft;
}

// Sets `envelope` and `each`.
StatusOr<std::unique_ptr<Profile>> Unwrap(const InputSample& sample,
                                          Draft& draft) {
  WEIR_ASSIGN_OR_RETURN(std::unique_ptr<Profile> profile,
                        Observe(sample, draft));
  const auto set_and_observe = [&](const std::string& key,
                                   const std::string& value,
                                   const std::string& remark) -> Status {
    draft.source.Set(key, value, remark);
    WEIR_ASSIGN_OR_RETURN(profile, Observe(sample, draft));
    return OkStatus();
  };
  if (draft.source.Has("header")) return profile;
  if (profile->Has("payload.") &&
      std::ranges::all_of(profile->fields(), [](const FieldProfile& field) {
        return field.path.starts_with("payload") ||
               field.path.starts_with("schema");
      }))
    WEIR_RETURN_IF_ERROR(set_and_observe("envelope", "connect",
                                         "Kafka Connect's schema and payload"));
  if (profile->Find("op") != nullptr && profile->Has("after") &&
      (profile->Has("source.") || profile->Has("before")))
    WEIR_RETURN_IF_ERROR(
        set_and_observe("envelope", "debezium", "change events of a table"));
  for (std::string each;;) {
    const auto holds_rows = [&](const FieldProfile& field) {
      return field.has_arrays && field.has_objects &&
             field.path.starts_with(each);
    };
    // With much beside it, the array is a detail of the row.
    if (std::ranges::count_if(profile->fields(), holds_rows) != 1 ||
        profile->fields().size() > 3)
      return profile;
    const FieldProfile& array =
        *std::ranges::find_if(profile->fields(), holds_rows);
    if (array.path == each || array.path.starts_with('$')) return profile;
    each = array.path;
    WEIR_RETURN_IF_ERROR(
        set_and_observe("each", YamlText(each), "a row for each element"));
  }
}

bool HoldsJsonObject(const Cell& cell) {
  const std::string_view text = Trim(cell.value.bytes);
  return IsText(cell) && text.starts_with("{\"") && text.ends_with('}');
}

}  // namespace

StatusOr<std::unique_ptr<Profile>> Observe(const InputSample& sample,
                                           const Draft& draft) {
  auto profile = std::make_unique<Profile>();
  WEIR_ASSIGN_OR_RETURN(const DryRunResult outcome,
                        DryRun(WithEmptyStream(draft), sample, profile.get()));
  if (profile->rows() == 0)
    return InvalidArgument("found no row in ", sample.origin,
                           outcome.reason.empty() ? "" : ": ", outcome.reason);
  return profile;
}

StatusOr<std::unique_ptr<Profile>> FindRows(const InputSample& sample,
                                            Draft& draft) {
  WEIR_ASSIGN_OR_RETURN(std::unique_ptr<Profile> profile,
                        Unwrap(sample, draft));
  if (profile->rows() == 1 && profile->has_too_many_fields())
    return FailedPrecondition(
        sample.origin, " is one object with over ", Profile::kMaxFields,
        " fields, so its keys are data; write its rows as an array of objects, "
        "or as an object on each line");
  // The decoder opens a string of JSON only if some path leads into it.
  Draft opening = draft;
  for (const FieldProfile& field : profile->fields()) {
    if (field.values.empty() || field.path.starts_with('$') ||
        !std::ranges::all_of(field.values, HoldsJsonObject))
      continue;
    const std::string name = Cat("__probe", opening.tags.lines.size());
    opening.tags.Set(name, "int");
    opening.columns.Set(name, YamlText(Cat(field.path, '.', name)));
  }
  if (opening.tags.lines.empty()) return profile;
  return Observe(sample, opening);
}

StatusOr<SourceConfig> SourceOf(const Draft& draft) {
  WEIR_ASSIGN_OR_RETURN(const Config config,
                        ParseDraft(WithEmptyStream(draft)));
  return config.sources[0];
}

}  // namespace weir
