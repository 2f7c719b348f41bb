#ifndef WEIR_COMPUTE_SQL_SELECTION_H_
#define WEIR_COMPUTE_SQL_SELECTION_H_

#include <string>
#include <vector>

#include "compute/expressions/select.h"
#include "compute/sql/scope.h"
#include "compute/sql/statement.h"

namespace weir {

inline bool IsColumn(const Term& term) {
  return term.source == Term::Source::kColumn;
}
inline bool IsField(const Term& term) {
  return IsColumn(term) && term.meaning == Meaning::kField;
}

// Returns the default heading of an aggregate, such as "sum(bytes)".
std::string NameOfAggregate(const Term& aggregate);

// The select list and the GROUP BY keys of a statement, resolved to terms.
struct Selection {
  // One item of the select list. `alias` is empty if the item has no AS.
  struct Shown {
    Term term;
    std::string alias;
  };

  // Resolves the two clauses, and appends warnings for the user to `notices`.
  // `statement` and `scope` must outlive the result.
  static StatusOr<Selection> Bind(const Statement& statement,
                                  const Scope& scope,
                                  std::vector<std::string>& notices);

  // Resolves an item against the scope's columns, ignoring aliases.
  StatusOr<Term> Resolve(const Statement::Item& item) const;
  // Returns the selected term that an item of HAVING, ORDER BY or TOP refers to
  // by an alias, by an aggregate's heading or by an aggregate's column. Returns
  // null if there is none.
  const Term* FindResult(const Statement::Item& item) const;

  // These return whether `term` is in the select list, and whether it is a
  // GROUP BY key.
  bool Shows(const Term& term) const;
  bool IsKey(const Term& term) const;

  const Statement* statement;
  const Scope* scope;
  std::vector<Shown> shown;
  // The aggregates in the select list.
  std::vector<Term> aggregates;
  std::vector<Term> keys;
  // The term that the name `time` stands for. After GROUP BY TIME(width), that
  // is the start of the window.
  Term time = {.source = Term::Source::kTime};
  // Whether any clause has an aggregate.
  bool aggregated = false;
  bool grouped = false;
  // Whether BanyanDB supports this projection and grouping, so that one of
  // BanyanDB's response messages can carry the reply. Otherwise the reply must
  // be a table.
  bool fits_banyandb_reply = false;
};

}  // namespace weir

#endif  // WEIR_COMPUTE_SQL_SELECTION_H_
