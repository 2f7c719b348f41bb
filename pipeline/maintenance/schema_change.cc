#include "pipeline/maintenance/schema_change.h"

#include "pipeline/engine/commit/checkpoint.h"
#include "pipeline/maintenance/delete.h"
#include "weir/v1/submit.pb.h"

namespace weir {

StatusOr<std::vector<Tombstone>> TombstonesFor(
    const PlannedChange& planned, const PartitionInspector& inspector,
    const Partitions& read) {
  std::vector<Tombstone> tombstones;
  if (planned.emptied.empty()) return tombstones;
  Tombstone all = {.schema = {.group = planned.key.group}};
  WEIR_RETURN_IF_ERROR(Annotate(SetOffsetsToLogEnd(inspector, read, all),
                                "deleting rows needs the log's end offsets"));
  for (const auto& resource : planned.emptied) {
    Tombstone& one = tombstones.emplace_back(Tombstone{
        .schema = SchemaForFilter(*resource, {}), .sources = all.sources});
    for (const auto& [source_partition, offsets] : all.offsets)
      one.offsets[source_partition] = OffsetSet(offsets.span());
  }
  return tombstones;
}

StatusOr<PlannedChange> PlanSchemaChange(const v1::SchemaChange& change,
                                         Engine& engine) {
  return PlanChange(*engine.catalog().current(), engine.committed()->segments,
                    change, NowNanos());
}

StatusOr<int64_t> ChangeSchema(const v1::SchemaChange& change,
                               const PartitionInspector& inspector,
                               Engine& engine) {
  WEIR_ASSIGN_OR_RETURN(PlannedChange planned,
                        PlanSchemaChange(change, engine));
  if (!planned.changes_anything) return planned.revision;
  WEIR_ASSIGN_OR_RETURN(
      std::vector<Tombstone> tombstones,
      TombstonesFor(planned, inspector, engine.memtable().partitions()));
  Engine::Transaction transaction(engine);
  const std::shared_ptr<const Manifest> before = engine.committed();
  // Once more, since decoders may have learned meanwhile.
  WEIR_RETURN_IF_ERROR(
      engine.catalog().Edit([&](const Catalog& catalog) -> StatusOr<Catalog> {
        WEIR_ASSIGN_OR_RETURN(
            planned, PlanChange(catalog, before->segments, change, NowNanos()));
        return std::move(planned.catalog);
      }));
  engine.memtable().AdoptRules(*before);
  const auto of_group = [&](const Segment& segment) {
    return segment.group == change.group();
  };
  WEIR_RETURN_IF_ERROR(transaction.Commit([&](Manifest& next) {
    ClearRetentionCutoffs(*before->progress.catalog, *next.progress.catalog,
                          next);
    if (planned.key.kind == SchemaKind::kGroup &&
        change.action() == v1::SchemaChange::DELETE)
      std::erase_if(next.segments,
                    [&](const auto& segment) { return of_group(*segment); });
    for (Tombstone& tombstone : tombstones) {
      const FileId id = tombstone.id = engine.NewId();
      AttachTombstone(tombstone, of_group, next.segments);
      next.tombstones[id] =
          std::make_shared<const Tombstone>(std::move(tombstone));
    }
  }));
  return planned.revision;
}

}  // namespace weir
