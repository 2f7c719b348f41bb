#include "query-svc/banyandb/stream_api.h"

#include "common/base/hash.h"
#include "common/base/text.h"
#include "common/base/timestamp.h"
#include "query-svc/banyandb/open_select.h"
#include "query-svc/exec/run_select.h"

namespace weir {

Status Respond(const View& view, const Select& select, const Layout& layout,
               QueryContext& context, stream::QueryResponse& response) {
  WEIR_ASSIGN_OR_RETURN(const std::vector<ResultRow> rows,
                        RunSelect(view, select, context));
  WEIR_RETURN_IF_ERROR(layout.ChargeRepeats(select, rows, context));
  for (const ResultRow& row : rows) {
    stream::Element& element = *response.add_elements();
    const Place& place = row.place;
    // Clients tell elements apart by ID, so one without gets that of its
    // origin.
    element.set_element_id(Hex16(
        place.version != 0 ? place.version
                           : Hash64(Cat(place.source_partition, '/',
                                        place.offset, '/', place.place))));
    ToTimestamp(place.time, *element.mutable_timestamp());
    ToTagFamilies(select, layout, row, *element.mutable_tag_families());
  }
  return OkStatus();
}

Status Answer(const View& view, const stream::QueryRequest& request,
              QueryContext& context, stream::QueryResponse& response) {
  Select select;
  WEIR_ASSIGN_OR_RETURN(
      const std::optional<Scope> opened,
      OpenSelect(view, Kind::kStream, SchemaKind::kStream, request,
                 *response.mutable_group_statuses(), select));
  if (!opened) return OkStatus();
  const Scope& scope = *opened;
  Layout layout;
  WEIR_RETURN_IF_ERROR(
      AddProjection(request.projection(), scope, select, layout));
  if (select.terms.empty()) return InvalidArgument("projection names no tag");
  WEIR_RETURN_IF_ERROR(AddCriteria(request.criteria(), scope, select));
  WEIR_RETURN_IF_ERROR(AddOrder(request.order_by(), scope, select));
  WEIR_RETURN_IF_ERROR(Respond(view, select, layout, context, response));
  if (request.trace()) ToTrace(context, *response.mutable_trace());
  return OkStatus();
}

}  // namespace weir
