#include <algorithm>

#include "cli/config/sections.h"
#include "common/base/text.h"

namespace weir {

namespace {

// Nothing if it lists no resource.
std::optional<Kind> ReadKind(const Setting& group) {
  std::optional<Kind> found;
  for (const Kind kind : kDeclaredKinds) {
    const Setting resources = group[PluralOf(kind)];
    if (resources.Items().empty()) continue;
    if (found)
      resources.Fail("a group holds ", PluralOf(*found), " or ", PluralOf(kind),
                     ", not both; put these ", PluralOf(kind),
                     " in another group");
    found = kind;
  }
  return found;
}

}  // namespace

const Resource* FindDeclared(const Declarations& declared,
                             std::string_view group, std::string_view name) {
  const auto found =
      std::ranges::find_if(declared.resources, [&](const Resource& one) {
        return one.group == group && one.name == name;
      });
  return found == declared.resources.end() ? nullptr : &*found;
}

std::vector<std::string> DeclaredNames(const Declarations& declared,
                                       std::string_view group) {
  std::vector<std::string> known;
  for (const Resource& resource : declared.resources) {
    if (resource.group == group) known.push_back(resource.name);
  }
  return known;
}

std::string SuggestDeclared(const Declarations& declared,
                            std::string_view group, std::string_view name) {
  return Suggest(name, DeclaredNames(declared, group));
}

void ReadGroup(const Setting& setting, const Setting& sources,
               Declarations& out) {
  setting.AllowKeys({"name", "shards", "segment", "ttl", "tombstone_ttl",
                     "max_measures", "measures", "streams", "traces",
                     "properties", "topn"});
  Group group = {.name = setting.Required("name").Name()};
  std::vector<Setting> feeding;
  for (const Setting& source : sources.Items()) {
    if (source.is_map() && source["group"].Name({group.name}) == group.name &&
        OtlpKind(source))
      feeding.push_back(source);
  }
  group.kind = ReadKind(setting).value_or(
      feeding.empty() ? Kind::kMeasure : *OtlpKind(feeding[0]));
  group.shards = setting["shards"].Integer(1, kMaxShards, group.shards);
  group.segment_ns = setting["segment"].Duration(group.segment_ns);
  group.max_measures =
      setting["max_measures"].Integer(1, 10'000'000, group.max_measures);
  group.ttl_ns = setting["ttl"].Duration(0);
  if (group.segment_ns % kHour != 0)
    setting["segment"].Fail(
        "`segment` must be a whole number of hours or days, not ",
        Quote(setting["segment"].Text()));
  if (std::ranges::count(out.groups, group.name, &Group::name) > 0)
    setting["name"].Fail("group ", Quote(group.name), " is declared twice");
  group.tombstone_ttl_ns =
      setting["tombstone_ttl"].Duration(group.tombstone_ttl_ns);
  for (const std::string_view key :
       {"segment", "ttl", "topn", "tombstone_ttl"}) {
    if (setting[key].present() &&
        (group.kind == Kind::kProperty) != (key == "tombstone_ttl"))
      setting[key].Fail('`', key, "` does not apply to a group of ",
                        PluralOf(group.kind));
  }
  if (group.kind == Kind::kProperty) group.segment_ns = 0;
  for (const Setting& resource : setting[PluralOf(group.kind)].Items())
    ReadResource(resource, group, out);
  for (const Setting& source : feeding) DeclareOtlp(source, group, out);
  out.groups.push_back(group);
  for (const Setting& rule : setting["topn"].Items())
    ReadRule(rule, group, out);
}

}  // namespace weir
