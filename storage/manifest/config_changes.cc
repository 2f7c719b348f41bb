#include "storage/manifest/config_changes.h"

#include <algorithm>
#include <iterator>
#include <memory>
#include <set>

#include "common/base/counted.h"
#include "common/base/text.h"
#include "storage/catalog/property.h"
#include "storage/catalog/topic_pattern.h"

namespace weir {
namespace {

using Sentences = std::vector<std::string>;

std::string FormatTtl(int64_t ttl_ns) {
  if (ttl_ns == 0) return "unlimited";
  return ttl_ns % kDay == 0 ? Cat(ttl_ns / kDay, 'd') : FormatDuration(ttl_ns);
}

// Such as "120 rows in 2 segments, from TIME to TIME".
std::string DescribeSegments(const SegmentList& segments) {
  uint64_t rows = 0;
  ForEachPart(segments, [&](const Segment&, Slot, const PartInfo& part) {
    for (const auto& [source_partition, origin] : part.origins)
      rows += origin.rows;
  });
  // Each shard of a cluster has its own segment for a span of time.
  std::set<int64_t> starts;
  TimeRange times;
  for (const auto& segment : segments) {
    starts.insert(segment->times.first);
    times.Extend(segment->times);
  }
  return Cat(Counted(rows, "row"), " in ", Counted(starts.size(), "segment"),
             ", from ", FormatTime(times.first), " to ",
             FormatTime(times.last + 1));
}

void DescribeTtl(const Group& before, const Group& after,
                 const SegmentList& segments, int64_t now, Sentences& out) {
  if (after.ttl_ns == 0 ||
      (before.ttl_ns != 0 && before.ttl_ns <= after.ttl_ns))
    return;
  SegmentList expiring;
  std::ranges::copy_if(segments, std::back_inserter(expiring),
                       [&](const auto& segment) {
                         return segment->group == after.name &&
                                segment->times.last < now - after.ttl_ns;
                       });
  out.push_back(Cat(
      "the ttl of group ", Quote(after.name), " becomes ",
      FormatTtl(after.ttl_ns), ", from ", FormatTtl(before.ttl_ns),
      expiring.empty() ? ", so its rows will be removed sooner"
                       : Cat(", which removes ", DescribeSegments(expiring))));
}

std::string DescribeType(const ColumnSpec& column) {
  return Cat(TypeName(column.type), column.is_field() ? " field" : " tag");
}

// Says what becomes of the values of a column that has just been retired.
std::string DescribeRetirement(const ColumnSpec& old, const Resource& after) {
  const std::vector<const ColumnSpec*> successors = after.Find(old.name);
  if (successors.empty())
    return "is no longer declared, which hides its stored values until it is "
           "declared again";
  for (const ColumnSpec* successor : successors) {
    if (std::ranges::count(successor->converts_from, old.id) == 0) continue;
    const char* hidden = "negative numbers and fractions";
    if (successor->type == Type::kFloat)
      hidden = "integers beyond 2^53 that a float would round";
    if (successor->type == Type::kInt)
      hidden = "fractions and numbers beyond 2^63";
    return Cat(
        "changes from ", TypeName(old.type), " to ", TypeName(successor->type),
        ". Its stored values convert, except that ", hidden, " read as null");
  }
  return Cat("changes from ", DescribeType(old), " to ",
             DescribeType(*successors[0]),
             ", which hides all its stored values from queries and rankings. "
             "They show again if it changes back, and `weir replay` reads "
             "them again as far as the log still has them");
}

void DescribeColumns(const Resource& before, const Resource& after,
                     Sentences& out) {
  for (const ColumnSpec& old : before.columns) {
    if (!old.retired && after.columns[old.id].retired && IsShown(before, old))
      out.push_back(Cat("column ", Quote(old.name), " of ",
                        SchemaKey::Of(after).Describe(), ' ',
                        DescribeRetirement(old, after)));
  }
}

void DescribeUndeclared(const Catalog& before, const Catalog& after,
                        Sentences& out) {
  for (const auto& [key, schema] : before.schemas) {
    const Schema* const now = after.FindSchema(key);
    if (!schema->in_config || (now != nullptr && now->in_config)) continue;
    out.push_back(Cat(key.Describe(), " is no longer declared, ",
                      now == nullptr
                          ? "which removes its rankings"
                          : "and stays as it is, with its stored rows"));
  }
}

void DescribeSources(const Catalog& before, const Catalog& after,
                     Sentences& out) {
  for (const Source& old : before.sources) {
    if (old.retired || !after.FindSource(old.id)->retired ||
        IsApiTopic(old.topic))
      continue;
    const Source* const now = after.FindSource(old.topic);
    if (now != nullptr && IsTopicPattern(old.topic)) continue;
    const std::string subject = Cat("topic ", Quote(old.topic));
    if (now == nullptr) {
      out.push_back(Cat(subject, " is no longer read as the source ",
                        Quote(old.name), ", whose rows and offsets stay"));
    } else if (now->log != old.log) {
      out.push_back(Cat(subject, " moves from the ", old.log, " log to the ",
                        now->log, " log, which has offsets of its own. ",
                        "Records that both logs hold are stored twice"));
    } else {
      out.push_back(Cat(subject, " is read again under the name ",
                        Quote(now->name), ", and its rows from ",
                        Quote(old.name),
                        " stay; `weir replay` replaces rows instead"));
    }
  }
}

void DescribePropertyIds(const Source& before, const Source& after,
                         Sentences& out) {
  // A pattern has an entry for each of its topics too.
  if (IsTopicPattern(before.topic)) return;
  for (const PropertyIds& old : before.property_ids) {
    const auto now = std::ranges::find_if(
        after.property_ids,
        [&](const PropertyIds& ids) { return ids.IsOfSameProperty(old); });
    if (now == after.property_ids.end() ||
        std::ranges::count(after.property_ids, old) > 0)
      continue;
    out.push_back(Cat(
        "property ", Quote(old.property), " of group ", Quote(old.group),
        " now takes its IDs from ", now->Describe(), ", and no longer from ",
        old.Describe(),
        ". Updates and deletions may miss the rows that are stored under the "
        "old IDs, until you run `weir replay --topic ",
        ShellWord(before.topic), " --from earliest`"));
  }
}

}  // namespace

std::vector<std::string> DescribeConfigChanges(const Catalog& before,
                                               const Catalog& after,
                                               const SegmentList& segments,
                                               int64_t now) {
  Sentences sentences;
  for (const Group& old : before.groups) {
    if (const Group* group = after.FindGroup(old.name))
      DescribeTtl(old, *group, segments, now, sentences);
  }
  for (const auto& [id, old] : before.resources) {
    if (const std::shared_ptr<const Resource> resource = after.FindResource(id))
      DescribeColumns(*old, *resource, sentences);
  }
  DescribeUndeclared(before, after, sentences);
  DescribeSources(before, after, sentences);
  for (const Source& old : before.sources)
    DescribePropertyIds(old, *after.FindSource(old.id), sentences);
  return sentences;
}

std::string DescribeExpiry(const Group& group, const SegmentList& expired) {
  return Cat("the ttl of group ", Quote(group.name), ", ",
             FormatTtl(group.ttl_ns), ", has removed ",
             DescribeSegments(expired));
}

}  // namespace weir
