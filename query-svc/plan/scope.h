#ifndef WEIR_QUERY_SVC_PLAN_SCOPE_H_
#define WEIR_QUERY_SVC_PLAN_SCOPE_H_

#include <map>
#include <memory>
#include <string>
#include <string_view>
#include <vector>

#include "compute/expressions/select.h"

namespace weir {

// The names that a query can use: those of one resource, or of its namesakes in
// several groups together. Requests and BydbQL both check theirs here.
class Scope {
 public:
  // `view` must outlive the scope. Requires: `groups` is not empty.
  static StatusOr<Scope> Open(const View& view, Kind kind,
                              const std::vector<std::string>& groups,
                              const std::string& name);
  // Every property of the groups. It may have no resource.
  static StatusOr<Scope> OfProperties(const View& view,
                                      const std::vector<std::string>& groups);

  const std::vector<std::shared_ptr<const Resource>>& resources() const {
    return resources_;
  }
  Kind kind() const { return resources_[0]->kind; }

  // Whether `name` is a tag for kTag, a field for kField, or else either.
  bool Has(const std::string& name, Meaning meaning) const {
    return !Find(name, meaning).empty();
  }

  // Its meaning is kTag or kField.
  StatusOr<Term> Column(const std::string& name, Meaning meaning) const;

  // All tags, then all fields.
  std::vector<Term> AllColumns() const;

  // One for each type that the name has. Requires: it came from Column().
  std::vector<Type> TypesOf(const Term& column) const;

  const std::string& FamilyOf(const Term& tag) const;

  // The result has the column's type, as in BanyanDB, and so has a count.
  // Requires: `column` came from Column().
  StatusOr<Term> Aggregate(Reducer reducer, const Term& column) const;

  // Only numbers do. Requires: `column` came from Column().
  Status CheckRanks(const Term& column) const;

  // The tags of the index rule of that name, or else the column.
  StatusOr<std::vector<Term>> SortTerms(const std::string& name,
                                        Meaning meaning) const;

  // Checks that the operator and the values of a condition fit its column, and
  // makes it ready to run. `analyzer` is for the values of a match.
  Status Complete(Filter& condition, const std::string& analyzer) const;

 private:
  explicit Scope(const View& view) : view_(&view) {}

  void Add(std::shared_ptr<const Resource> resource);
  // Whether the name is that of an entry in a column of maps.
  bool IsEntry(const std::string& name) const;

  std::vector<const ColumnSpec*> Find(const std::string& name,
                                      Meaning meaning) const;
  Status CompleteMatch(Filter& match, const std::string& analyzer) const;

  bool StoresBlankAsNull(const std::string& tag) const;

  const View* view_;
  std::vector<std::shared_ptr<const Resource>> resources_;
  std::multimap<std::string_view, const ColumnSpec*> columns_;
};

}  // namespace weir

#endif  // WEIR_QUERY_SVC_PLAN_SCOPE_H_
