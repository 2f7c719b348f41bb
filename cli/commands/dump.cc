#include <filesystem>

#include "cli/commands/commands.h"
#include "cli/config/config.h"
#include "cli/output/printer.h"
#include "cli/output/process.h"
#include "common/base/text.h"
#include "query-svc/exec/table.h"
#include "storage/manifest/json_files.h"
#include "storage/manifest/root_file.h"
#include "storage/scan/batch_keys.h"
#include "storage/scan/named_column.h"
#include "storage/scan/row_file.h"
#include "storage/scan/store_reader.h"

namespace weir {

namespace {

namespace fs = std::filesystem;

// Names and entity tags are not in the part, but in its data directory.
StatusOr<View> OpenDataDirectory(const fs::path& part,
                                 const Arguments& arguments) {
  // The part lies in groups/GROUP/SEGMENT/SHARD.
  std::error_code error;
  fs::path top =
      fs::weakly_canonical(fs::absolute(part) / "../../../../..", error);
  if (!fs::exists(top / kRootFile, error)) {
    const StatusOr<Config> config = LoadConfig(arguments.config);
    if (!config.ok())
      return Annotate(
          config.status(), part.string(),
          " is outside a data directory, and its columns' names need one");
    top = config->data_dir;
  }
  return StoreReader(OpenDirectory(top), nullptr).Open({});
}

// A file of documents has its description only in the commit.
StatusOr<PartInfo> FindDocuments(const fs::path& file,
                                 const Arguments& arguments) {
  WEIR_ASSIGN_OR_RETURN(const View view, OpenDataDirectory(file, arguments));
  StatusOr<PartInfo> found = NotFound("the commit lists no such documents");
  ForEachPart(view.manifest->segments,
              [&](const Segment&, Slot slot, const PartInfo& part) {
                if (slot == kDocumentSlot && file.stem() == Hex16(part.id))
                  found = part;
              });
  return found;
}

v1::Table ToTable(const Catalog& catalog, const Rows& rows) {
  v1::Table table;
  std::vector<NamedColumn> columns;
  AddColumn(table, "time");
  for (const bool fields : {false, true}) {
    const std::string* previous = nullptr;
    for (const ColumnSpec* column : rows.resource.Ordered()) {
      if (column->is_field() != fields ||
          (previous != nullptr && *previous == column->name))
        continue;
      previous = &column->name;
      AddColumn(table, column->name);
      columns.emplace_back(rows, column->name,
                           fields ? Meaning::kField : Meaning::kTag);
    }
  }
  for (const char* name :
       {"_resource", "_series", "_version", "_topic", "_partition", "_offset",
        "_row", "_generation", "_deleted"})
    AddColumn(table, name);

  const RowBatch& batch = rows.batch;
  for (size_t i = 0; i < batch.size(); ++i) {
    // A record marker has no entity or ID, and stands for no single row.
    if (IsMarker(batch.places[i])) continue;
    v1::Table::Row& row = *table.add_rows();
    AddCell(row, {Type::kTimestamp, batch.times[i]});
    for (NamedColumn& column : columns) AddCell(row, column.At(i));
    AddCell(row, ValueRef::String(rows.resource.name));
    AddCell(row, ValueRef::Int(batch.series[i]));
    AddCell(row, ValueRef::Int(batch.versions[i]));
    const Source* source =
        catalog.FindSource(SourceOf(batch.SourcePartitionAt(i)));
    AddCell(row,
            source != nullptr ? ValueRef::String(source->topic) : ValueRef{});
    for (const int64_t number :
         {int64_t{PartitionOf(batch.SourcePartitionAt(i))}, batch.offsets[i],
          PlaceOf(batch.places[i]),
          int64_t{GenerationOf(batch.SourcePartitionAt(i))}})
      AddCell(row, ValueRef::Int(number));
    AddCell(row, {Type::kBool, IsDeleted(batch.places[i])});
  }
  return table;
}

Status DumpResource(const View& view, const RowFile& part,
                    const Resource& resource, TimeRange span,
                    Printer& printer) {
  WEIR_ASSIGN_OR_RETURN(
      SeriesIndex index,
      OpenSeriesIndex(view.layers, resource.group, span.first));
  const std::unique_ptr<RowCursor> cursor =
      part.Read({resource.id}, Projection::Everything());
  RowBatch batch;
  BatchKeys keys;
  while (true) {
    WEIR_ASSIGN_OR_RETURN(const bool more, cursor->Next(batch));
    if (!more) return OkStatus();
    if (resource.kind != Kind::kTrace)
      WEIR_RETURN_IF_ERROR(keys.Load(index, batch));
    WEIR_RETURN_IF_ERROR(Print(
        printer.Format(ToTable(view.catalog(), {resource, batch, keys}))));
  }
}

}  // namespace

Status RunDump(const Arguments& arguments) {
  const fs::path path =
      (fs::path(arguments.path) / "").lexically_normal().parent_path();
  const std::shared_ptr<FileSystem> parent =
      OpenDirectory(path.has_parent_path() ? path.parent_path() : ".");
  const std::string dir = path.filename();
  const StatusOr<PartInfo> info =
      dir.ends_with(kIndexFileSuffix)
          ? FindDocuments(path, arguments)
          : ReadPartMetadata(*parent, Cat(dir, '/', kMetadataFile));
  if (!info.ok() && !absl::IsDataLoss(info.status())) {
    return Annotate(
        info.status(), arguments.path,
        " is not a part, such as "
        "DATA_DIR/groups/GROUP/seg-20260131/shard-0/000000000000002a");
  }
  WEIR_RETURN_IF_ERROR(info.status());
  WEIR_ASSIGN_OR_RETURN(const View view, OpenDataDirectory(path, arguments));
  WEIR_ASSIGN_OR_RETURN(const RowFile part, RowFile::Open(*parent, dir));
  Printer printer(arguments.output);
  for (const auto& [id, span] : info->spans) {
    // The rankings of a dropped rule have no resource.
    const std::shared_ptr<const Resource> resource =
        view.catalog().FindResource(id);
    if (resource == nullptr ||
        (resource->kind == Kind::kRanking) != arguments.rankings)
      continue;
    WEIR_RETURN_IF_ERROR(DumpResource(view, part, *resource, span, printer));
  }
  return OkStatus();
}

}  // namespace weir
