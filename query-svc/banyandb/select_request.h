#ifndef WEIR_QUERY_SVC_BANYANDB_SELECT_REQUEST_H_
#define WEIR_QUERY_SVC_BANYANDB_SELECT_REQUEST_H_

#include <map>
#include <optional>
#include <string>
#include <vector>

#include "query-svc/banyandb/model_codec.h"
#include "query-svc/plan/scope.h"

namespace weir {

// What the queries of all kinds have in common.

// Where the terms of a plan go in a response.
struct Layout {
  struct Family {
    std::string name;
    std::vector<size_t> terms;
  };

  std::vector<Family> families;
  std::vector<size_t> fields;

  // Charges for the names in each row, and for the values that it repeats,
  // which the plan counts only once.
  Status ChargeRepeats(const Select& select, const std::vector<ResultRow>& rows,
                       QueryContext& context) const;
};

using RevisionStatuses = google::protobuf::Map<std::string, model::Status>;

// Compares the revisions that a client expects with those of the resource, and
// gives a status for each. Returns the time from which the query may read, or
// nothing if it must give no rows.
std::optional<int64_t> CheckRevisions(
    const Catalog& catalog, SchemaKind kind,
    const google::protobuf::RepeatedPtrField<std::string>& groups,
    const std::string& name,
    const google::protobuf::Map<std::string, int64_t>& expected,
    RevisionStatuses& statuses);

// Each of these adds one member of a request to the plan.
Status AddCriteria(const model::Criteria& criteria, const Scope& scope,
                   Select& select);
Status AddOrder(const model::QueryOrder& order, const Scope& scope,
                Select& select);
Status AddProjection(const model::TagProjection& projection, const Scope& scope,
                     Select& select, Layout& layout);

// For a request whose limit is 0.
uint64_t DefaultLimit(Kind kind);

void ToTagFamilies(const Select& select, const Layout& layout,
                   const ResultRow& row,
                   google::protobuf::RepeatedPtrField<model::TagFamily>& out);

}  // namespace weir

#endif  // WEIR_QUERY_SVC_BANYANDB_SELECT_REQUEST_H_
