#ifndef WEIR_QUERY_SVC_BANYANDB_SELECT_REQUEST_H_
#define WEIR_QUERY_SVC_BANYANDB_SELECT_REQUEST_H_

#include <map>
#include <optional>
#include <string>
#include <vector>

#include "compute/sql/scope.h"
#include "query-svc/banyandb/model_codec.h"

namespace weir {

// The parts of planning and replying that BanyanDB's queries of measures,
// streams, traces and properties share.

// Says which terms of a plan a response shows in each tag family, and which as
// fields. The numbers are indexes into Select::terms.
struct Layout {
  struct Family {
    std::string name;
    std::vector<size_t> terms;
  };

  std::vector<Family> families;
  std::vector<size_t> fields;
  // Whether the response repeats the name of its tag or field with each value.
  // This is false for a table, whose cells have no names.
  bool values_carry_names = true;

  // Charges `context` for the memory of a response that RunSelect() has not
  // charged: the names of the families, tags and fields in each row, and the
  // further copies of a term that the layout shows more than once.
  Status ChargeNamesAndRepeats(const Select& select,
                               const std::vector<ResultRow>& rows,
                               QueryContext& context) const;
};

using RevisionStatuses = google::protobuf::Map<std::string, model::Status>;

// Compares the schema revision that a client expects in each group with the
// actual one, and writes a status for each group that has an expected revision.
// Returns nothing if a revision does not match. Otherwise it returns the time
// from which the query may read rows: kMinTime if `expected` is empty, or else
// the latest creation time of the schemas, rounded down to a millisecond.
std::optional<int64_t> CheckRevisions(
    const Catalog& catalog, SchemaKind kind,
    const google::protobuf::RepeatedPtrField<std::string>& groups,
    const std::string& name,
    const google::protobuf::Map<std::string, int64_t>& expected,
    RevisionStatuses& statuses);

// Each of these three resolves one member of a request in `scope`, and adds it
// to the plan.
Status AddCriteria(const model::Criteria& criteria, const Scope& scope,
                   Select& select);
Status AddOrder(const model::QueryOrder& order, const Scope& scope,
                Select& select);
Status AddProjection(const model::TagProjection& projection, const Scope& scope,
                     Select& select, Layout& layout);

// Returns the limit that applies to a request whose limit is 0.
uint64_t DefaultLimit(Kind kind);

// Appends the tags of `row` to `out`, grouped into the layout's families.
void ToTagFamilies(const Select& select, const Layout& layout,
                   const ResultRow& row,
                   google::protobuf::RepeatedPtrField<model::TagFamily>& out);

}  // namespace weir

#endif  // WEIR_QUERY_SVC_BANYANDB_SELECT_REQUEST_H_
