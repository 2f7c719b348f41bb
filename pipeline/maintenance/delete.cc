#include "pipeline/maintenance/delete.h"

#include "common/base/counted.h"
#include "common/base/text.h"
#include "pipeline/engine/commit/checkpoint.h"
#include "pipeline/source/continuity.h"
#include "storage/catalog/changelog_columns.h"
#include "storage/catalog/property.h"
#include "weir/v1/admin.pb.h"

namespace weir {

namespace {

StatusOr<Filter> ConditionOn(const Resource& resource, const std::string& tag,
                             const std::string& text) {
  const std::vector<const ColumnSpec*> columns = resource.StorageColumns(tag);
  if (columns.empty()) return InvalidArgument(resource.DescribeMissing(tag));
  const ColumnSpec& column = *columns[0];
  if (column.is_field())
    return InvalidArgument(
        Quote(tag), " is a field, and a delete chooses rows by their tags");
  if (columns.size() == 1 && IsNested(column.type) && column.name == tag)
    return InvalidArgument(Quote(tag), " is a ", TypeName(column.type),
                           "; a delete takes one entry of a map, as in ",
                           Quote(tag + ".KEY"));
  if (text.empty())
    return Filter{Filter::Op::kIn, tag, {Value::FromText(text), Value()}};
  const Value value = Value::FromText(text);
  if (value.type == Type::kString &&
      (!HoldsBytes(column.type) || column.type == Type::kIntArray))
    return InvalidArgument(Quote(text), " is not a value for ", Quote(tag),
                           ", which is of the type ", TypeName(column.type));
  return Filter{IsArray(column.type) ? Filter::Op::kHaving : Filter::Op::kIn,
                tag,
                {value}};
}

// Notes how the sources make the IDs that `condition` tests, and lets a key
// stand for its elements if they have IDs of the form `KEY/N`.
void AimAtIds(const Catalog& catalog, const Resource& property,
              Filter& condition, Tombstone& tombstone) {
  for (const Source& source : catalog.sources) {
    for (const PropertyIds& ids : source.property_ids) {
      if (ids.property != property.name ||
          (ids.group != property.group &&
           !source.backfills.contains(property.group)))
        continue;
      tombstone.property_ids[source.id] = ids;
      if (ids.each.empty()) continue;
      condition.op = Filter::Op::kOfKey;
      // The key's marker holds the values that its elements share.
      condition.values.push_back(
          {Type::kBinary, 0, KeyDigest(source.id, condition.values[0].bytes)});
    }
  }
}

// A delete tests each stored row alone. It would miss a row that only keeps the
// value, and take a kept value from a row that does not match.
Status CheckSparesKeptValues(const Tombstone& tombstone,
                             const Partitions& read) {
  const Resource& schema = tombstone.schema;
  if (tombstone.MatchesWholePoints(schema)) return OkStatus();
  for (const auto& [source_partition, progress] : read) {
    const auto state = progress.changelogs.find(schema.id);
    if (state == progress.changelogs.end() || !state->second.has_unchanged)
      continue;
    return InvalidArgument(
        "rows of ", Quote(schema.name),
        " keep long values that the database left out of their updates, and "
        "this delete could take those from rows that it does not match; ",
        schema.kind == Kind::kProperty
            ? "find the IDs with `weir query`, and delete each by `--where "
              "id=ID` alone"
            : "choose the rows by their entity's tags");
  }
  return OkStatus();
}

}  // namespace

Status SetOffsetsToLogEnd(const PartitionInspector& inspector,
                          const Partitions& read, Tombstone& tombstone) {
  const std::string& group = tombstone.schema.group;
  std::vector<InspectedPartition> feeding;
  tombstone.sources_of_any_group.clear();
  for (const SourceConfig& source : inspector.sources) {
    WEIR_ASSIGN_OR_RETURN(const std::vector<std::string> topics,
                          inspector.TopicsOf(source));
    for (const std::string& topic : topics) {
      const Source stored = inspector.catalog.SourceFor(source.topic, topic);
      const bool feeds_any = source.names_its_groups();
      if (feeds_any) tombstone.sources_of_any_group.push_back(stored.id);
      if (source.Feeds(group) && !feeds_any)
        tombstone.sources.push_back(stored.id);
      if (!source.Feeds(group) && !feeds_any &&
          !stored.backfills.contains(group))
        continue;
      WEIR_ASSIGN_OR_RETURN(const std::vector<InspectedPartition> partitions,
                            inspector.InspectWithWatermarks(topic, read));
      feeding.insert(feeding.end(), partitions.begin(), partitions.end());
    }
  }
  WEIR_ASSIGN_OR_RETURN(const std::vector<Break> breaks,
                        FindBreaks(inspector.log, feeding, StopFlag()));
  std::map<SourcePartition, Offset> ends;
  for (const auto& [source_partition, progress] : read)
    ends[source_partition] = progress.next_offset;
  for (size_t i = 0; i < feeding.size(); ++i) {
    const InspectedPartition& one = feeding[i];
    // The new log's records will get a source partition that does not exist
    // yet.
    if (breaks[i].kind == Break::Kind::kReplaced)
      return FailedPrecondition(one.partition.ToString(), ": ",
                                breaks[i].Explain(one));
    ends[one.source_partition] =
        std::max(ends[one.source_partition], one.high_watermark);
  }
  for (const auto& [source_partition, end] : ends) {
    if (end > 0) tombstone.offsets[source_partition] = OffsetSet({0, end - 1});
  }
  return OkStatus();
}

StatusOr<Tombstone> PlanDelete(const v1::DeleteRequest& request,
                               const Catalog& catalog, const Partitions& read) {
  WEIR_ASSIGN_OR_RETURN(const auto resource,
                        catalog.GetResource(request.group(), request.name()));
  Tombstone tombstone;
  if (request.has_times())
    tombstone.times = {request.times().first(), request.times().last()};
  if (tombstone.times.empty())
    return InvalidArgument("--to must lie after --from");
  for (const auto& [tag, text] : request.where()) {
    WEIR_ASSIGN_OR_RETURN(Filter condition, ConditionOn(*resource, tag, text));
    if (resource->kind == Kind::kProperty && tag == kPropertyId)
      AimAtIds(catalog, *resource, condition, tombstone);
    tombstone.filter.children.push_back(std::move(condition));
  }
  tombstone.schema = SchemaForFilter(*resource, tombstone.filter);
  WEIR_RETURN_IF_ERROR(CheckSparesKeptValues(tombstone, read));
  return tombstone;
}

StatusOr<Tombstone> PlanDeleteToLogEnd(const v1::DeleteRequest& request,
                                       const PartitionInspector& inspector,
                                       const Partitions& read) {
  WEIR_ASSIGN_OR_RETURN(
      Tombstone planned,
      PlanDelete(request, *inspector.catalog.current(), read));
  planned.PrepareDelete();
  WEIR_RETURN_IF_ERROR(Annotate(SetOffsetsToLogEnd(inspector, read, planned),
                                "a delete needs the log's end offsets"));
  return planned;
}

std::string DescribeErasedLetters(size_t count) {
  return Cat("erased the text of ", Counted(count, "dead letter"),
             " that may have held the deleted values");
}

StatusOr<size_t> CommitDelete(Tombstone planned, Engine& engine,
                              const std::function<void()>& within) {
  Engine::Transaction transaction(engine);
  within();
  planned.id = engine.NewId();
  planned.texts_erased = !engine.replaying();
  const auto tombstone = std::make_shared<const Tombstone>(std::move(planned));
  for (const auto& [source_partition, offsets] : tombstone->offsets) {
    if (!tombstone->reconciles ||
        !engine.memtable().partitions().contains(source_partition))
      continue;
    const ChangelogState done = {.reconciled_end = offsets.span().last + 1};
    engine.memtable().ChangePartition(
        source_partition, [&](PartitionProgress& progress) {
          progress.changelogs[tombstone->schema.id].Merge(done);
        });
  }
  TimeRange rows = engine.memtable().AddDelete(tombstone);
  transaction.EraseTexts({{tombstone->id, tombstone}});
  rows.Extend(SpanOf(engine.committed()->segments, tombstone->schema.group,
                     tombstone->schema.id));
  engine.memtable().Invalidate(
      {{tombstone->schema.id, TimeSet(rows.Intersect(tombstone->times))}});
  WEIR_RETURN_IF_ERROR(transaction.Commit([&](Manifest& next) {
    next.tombstones[tombstone->id] = tombstone;
    AttachTombstone(
        *tombstone,
        [&](const Segment& segment) {
          return segment.group == tombstone->schema.group;
        },
        next.segments);
  }));
  return transaction.dead_letters().redacted();
}

}  // namespace weir
