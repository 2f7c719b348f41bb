#ifndef WEIR_QUERY_SVC_BANYANDB_OPEN_SELECT_H_
#define WEIR_QUERY_SVC_BANYANDB_OPEN_SELECT_H_

#include <cstdint>
#include <optional>

#include "query-svc/banyandb/select_request.h"

namespace weir {

// Starts the plan for a BanyanDB query of measures, streams or traces: sets the
// resources, time range, offset and limit of `select`, and returns the scope
// for the request's names. Returns no scope if the schema revisions that the
// client expects do not match, in which case the reply has `statuses` but no
// rows.
template <typename Request>
StatusOr<std::optional<Scope>> OpenSelect(const View& view, Kind kind,
                                          SchemaKind schema_kind,
                                          const Request& request,
                                          RevisionStatuses& statuses,
                                          Select& select) {
  // Only a query of measures needs a time range.
  WEIR_ASSIGN_OR_RETURN(const TimeRange times,
                        kind == Kind::kMeasure || request.has_time_range()
                            ? FromTimeRange(request.time_range())
                            : TimeRange::All());
  const std::optional<int64_t> start =
      CheckRevisions(view.catalog(), schema_kind, request.groups(),
                     request.name(), request.group_mod_revisions(), statuses);
  if (!start) return std::optional<Scope>();
  WEIR_ASSIGN_OR_RETURN(
      std::optional<Scope> scope,
      Scope::Open(view, kind,
                  {request.groups().begin(), request.groups().end()},
                  request.name()));
  select = {
      .resources = scope->resources(),
      .times = times.Intersect({*start, kMaxTime}),
      .offset = request.offset(),
      .limit = request.limit() != 0 ? request.limit() : DefaultLimit(kind)};
  return scope;
}

}  // namespace weir

#endif  // WEIR_QUERY_SVC_BANYANDB_OPEN_SELECT_H_
