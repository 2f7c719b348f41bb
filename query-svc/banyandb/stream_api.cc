#include "query-svc/banyandb/stream_api.h"

#include "common/base/hash.h"
#include "common/base/text.h"
#include "common/base/timestamp.h"
#include "query-svc/banyandb/open_select.h"
#include "query-svc/exec/run_select.h"

namespace weir {

Status Respond(ShardSet& shards, const Select& select, const Layout& layout,
               stream::QueryResponse& response) {
  WEIR_ASSIGN_OR_RETURN(const std::vector<ResultRow> rows,
                        RunSelect(shards, select));
  WEIR_RETURN_IF_ERROR(
      layout.ChargeNamesAndRepeats(select, rows, shards.context()));
  for (const ResultRow& row : rows) {
    stream::Element& element = *response.add_elements();
    const RowPosition& position = row.position;
    // Clients tell elements apart by ID, so one without gets that of its
    // origin.
    element.set_element_id(
        Hex16(position.version != 0
                  ? position.version
                  : Hash64(Cat(position.source_partition, '/', position.offset,
                               '/', position.row_in_record))));
    ToTimestamp(position.time, *element.mutable_timestamp());
    ToTagFamilies(select, layout, row, *element.mutable_tag_families());
  }
  return OkStatus();
}

Status Answer(ShardSet& shards, const stream::QueryRequest& request,
              stream::QueryResponse& response) {
  Select select;
  WEIR_ASSIGN_OR_RETURN(
      const std::optional<Scope> opened,
      OpenSelect(shards.view(), Kind::kStream, SchemaKind::kStream, request,
                 *response.mutable_group_statuses(), select));
  if (!opened) return OkStatus();
  const Scope& scope = *opened;
  Layout layout;
  WEIR_RETURN_IF_ERROR(
      AddProjection(request.projection(), scope, select, layout));
  if (select.terms.empty()) return InvalidArgument("projection names no tag");
  WEIR_RETURN_IF_ERROR(AddCriteria(request.criteria(), scope, select));
  WEIR_RETURN_IF_ERROR(AddOrder(request.order_by(), scope, select));
  WEIR_RETURN_IF_ERROR(Respond(shards, select, layout, response));
  if (request.trace()) ToTrace(shards.context(), *response.mutable_trace());
  return OkStatus();
}

}  // namespace weir
