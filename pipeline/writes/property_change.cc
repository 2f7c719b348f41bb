#include "pipeline/writes/property_change.h"

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <map>
#include <string>
#include <utility>
#include <vector>

#include "common/base/hash.h"
#include "common/base/text.h"
#include "common/base/timestamp.h"
#include "formats/banyandb/property_message.h"
#include "storage/catalog/property.h"
#include "storage/scan/scan.h"

namespace weir {
namespace {

using banyandb::property::v1::Property;

// With an empty `id`, all of them, and without their tags.
StatusOr<std::vector<Property>> ReadLive(const View& view,
                                         const Resource& resource,
                                         const std::string& id) {
  ScanSpec spec = {.times = TimeSet(TimeRange::All()),
                   .columns = {kPropertyId}};
  if (!id.empty()) {
    spec.columns = resource.ColumnNames();
    spec.filter = {Filter::Op::kIn, kPropertyId, {{Type::kString, 0, id}}};
  }
  std::vector<Property> live;
  WEIR_RETURN_IF_ERROR(Scan(view, resource, spec, [&](const Rows& rows) {
    for (size_t row = 0; row < rows.batch.size(); ++row) {
      const auto read = [&](const ColumnSpec& column) {
        return NamedColumn(rows, column.name,
                           column.is_field() ? Meaning::kField : Meaning::kTag)
            .At(row);
      };
      ToProperty(resource, rows.batch.times[row], read, {},
                 live.emplace_back());
    }
    return OkStatus();
  }));
  return live;
}

// Of two tags with one key, the later takes the place of the earlier.
Property WithDistinctTags(const Property& given,
                          std::map<std::string, int>& positions) {
  Property property;
  for (const auto& tag : given.tags()) {
    const auto [position, added] =
        positions.try_emplace(tag.key(), property.tags_size());
    *(added ? property.add_tags() : property.mutable_tags(position->second)) =
        tag;
  }
  return property;
}

}  // namespace

StatusOr<v1::Writes> PlanPropertyChange(const View& view,
                                        const v1::PropertyChange& change,
                                        v1::Receipt& receipt) {
  WEIR_ASSIGN_OR_RETURN(
      const auto resource,
      view.catalog().GetResource(change.group(), change.name()));
  if (resource->kind != Kind::kProperty)
    return InvalidArgument(SchemaKey::Of(*resource).Describe(),
                           " is not a property");
  Property given;
  if (!given.ParseFromString(change.property()) ||
      (change.id().empty() && !given.tags().empty()))
    return InvalidArgument("the property has no ID, or cannot be read");
  WEIR_ASSIGN_OR_RETURN(const std::vector<Property> live,
                        ReadLive(view, *resource, change.id()));
  receipt.set_existed(!live.empty());

  v1::Writes writes;
  writes.set_kind(static_cast<uint32_t>(Kind::kProperty));
  v1::Writes::Run& run = *writes.add_runs();
  Property header;
  header.mutable_metadata()->set_group(change.group());
  header.mutable_metadata()->set_name(change.name());
  run.set_header(header.SerializeAsString());
  // A revision rises even if the clock steps back.
  const auto add_row = [&](Property row, const Property* old) {
    const int64_t revision =
        old == nullptr
            ? view.now
            : std::max(view.now,
                       ClampTime(Int128{old->metadata().mod_revision()} + 1));
    row.set_id(old != nullptr ? old->id() : change.id());
    ToTimestamp(revision, *row.mutable_updated_at());
    if (old != nullptr)
      row.mutable_metadata()->set_create_revision(
          old->metadata().create_revision());
    run.add_rows(row.SerializeAsString());
  };
  if (given.tags().empty()) {
    for (const Property& old : live) add_row({}, &old);
    return writes;
  }
  std::map<std::string, int> named;
  Property row = WithDistinctTags(given, named);
  for (int i = 0; change.merge() && !live.empty() && i < live[0].tags_size();
       ++i) {
    if (!named.contains(live[0].tags(i).key()))
      *row.add_tags() = live[0].tags(i);
  }
  receipt.set_tags(row.tags_size());
  add_row(std::move(row), live.empty() ? nullptr : live.data());
  return writes;
}

Status CheckAccepted(const v1::Receipt& receipt) {
  if (receipt.refusals().empty()) return OkStatus();
  const v1::Receipt::Refusal& refusal = receipt.refusals(0);
  return refusal.status() == banyandb::model::v1::STATUS_DISK_FULL
             ? ResourceExhausted(refusal.reason())
             : InvalidArgument(refusal.reason());
}

Status CheckCreated(const View& view, const v1::PropertyChange& change) {
  WEIR_ASSIGN_OR_RETURN(
      const auto resource,
      view.catalog().GetResource(change.group(), change.name()));
  WEIR_ASSIGN_OR_RETURN(const std::vector<Property> live,
                        ReadLive(view, *resource, change.id()));
  return !live.empty() ? OkStatus()
                       : ResourceExhausted(
                             "the property was logged but does not show: "
                             "either its group has reached `limits.series`, "
                             "as `weir dead-letters` would say, or a later "
                             "deletion covers it");
}

PropertyLocks::Held PropertyLocks::Lock(const v1::PropertyChange& change) {
  Stripes wanted;
  if (change.id().empty()) {
    wanted.set();
  } else {
    wanted.set(Hash64(change.id(), Hash64(change.name())) % wanted.size());
  }
  MutexLock lock(mutex_);
  // Stripes are taken one by one and in order, so that a stream of single
  // changes cannot keep a change of all properties waiting.
  for (size_t stripe = 0; stripe < wanted.size(); ++stripe) {
    if (!wanted[stripe]) continue;
    while (held_[stripe]) released_.Wait(lock);
    held_.set(stripe);
  }
  return {nullptr, [this, wanted](void*) {
            const MutexLock releasing(mutex_);
            held_ &= ~wanted;
            released_.NotifyAll();
          }};
}

}  // namespace weir
