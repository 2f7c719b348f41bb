#ifndef WEIR_COMPUTE_SQL_SCOPE_H_
#define WEIR_COMPUTE_SQL_SCOPE_H_

#include <map>
#include <memory>
#include <string>
#include <string_view>
#include <vector>

#include "compute/expressions/select.h"

namespace weir {

// Resolves the column names of a query against the resources that it reads: one
// resource, or resources of one name in several groups. BanyanDB's requests and
// SQL statements both use it. Immutable once made.
class Scope {
 public:
  // Returns the scope of the resource `name` in each of `groups`. Fails if a
  // resource is missing, is not of `kind`, or differs from the others in its
  // declared entity tags or in its tags for trace and span IDs. Only the
  // catalog and the time of `view` are used, and `view` must outlive the scope.
  // Requires: `groups` is not empty.
  static StatusOr<Scope> Open(const View& view, Kind kind,
                              const std::vector<std::string>& groups,
                              const std::string& name);
  // Returns the scope of all properties in `groups`. If the groups hold no
  // property, resources() is empty, and the caller must not call the scope's
  // other functions.
  static StatusOr<Scope> OfProperties(const View& view,
                                      const std::vector<std::string>& groups);

  const std::vector<std::shared_ptr<const Resource>>& resources() const {
    return resources_;
  }
  Kind kind() const { return resources_[0]->kind; }

  // Returns whether `name` is a tag (for kTag), a field (for kField), or either
  // (for the other meanings).
  bool Has(const std::string& name, Meaning meaning) const {
    return !Find(name, meaning).empty();
  }

  // Returns the term that reads a column, or an error that suggests similar
  // names. The term's meaning is kTag or kField.
  StatusOr<Term> Column(const std::string& name, Meaning meaning) const;

  // Returns the terms for all tags, and then those for all fields.
  std::vector<Term> AllColumns() const;

  // Returns each type that the column has in any of the resources. Requires:
  // `column` came from Column().
  std::vector<Type> TypesOf(const Term& column) const;

  // Returns the name of the tag family that holds `tag`.
  const std::string& FamilyOf(const Term& tag) const;

  // Returns the term that aggregates `column`. As in BanyanDB, the result has
  // the column's type, even for a count. Requires: `column` came from Column().
  StatusOr<Term> Aggregate(Reducer reducer, const Term& column) const;

  // Returns InvalidArgument unless the column is numeric, and so can be ranked.
  // Requires: `column` came from Column().
  Status CheckNumeric(const Term& column) const;

  // Returns what ordering by `name` sorts by: the tags of the index rule of
  // that name, or else the column.
  StatusOr<std::vector<Term>> SortTerms(const std::string& name,
                                        Meaning meaning) const;

  // Checks that the operator and the values of a leaf condition fit its column,
  // and rewrites the condition so that a scan can run it. `analyzer` names the
  // analyzer for the texts of a MATCH, and may be empty.
  Status Complete(Filter& condition, const std::string& analyzer) const;

 private:
  explicit Scope(const View& view) : view_(&view) {}

  void Add(std::shared_ptr<const Resource> resource);
  // Returns whether `name` refers to one entry of a map column, as COLUMN.KEY
  // does.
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

#endif  // WEIR_COMPUTE_SQL_SCOPE_H_
