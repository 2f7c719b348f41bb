#ifndef WEIR_QUERY_SVC_PLAN_SELECTION_H_
#define WEIR_QUERY_SVC_PLAN_SELECTION_H_

#include <string>
#include <vector>

#include "compute/expressions/select.h"
#include "compute/sql/statement.h"
#include "query-svc/plan/scope.h"

namespace weir {

inline bool IsColumn(const Term& term) {
  return term.source == Term::Source::kColumn;
}
inline bool IsField(const Term& term) {
  return IsColumn(term) && term.meaning == Meaning::kField;
}

// Such as "sum(bytes)".
std::string NameOfAggregate(const Term& aggregate);

// What a SELECT shows and groups by, with its names looked up.
struct Selection {
  struct Shown {
    Term term;
    std::string alias;
  };

  // Both must outlive the result.
  static StatusOr<Selection> Bind(const Statement& statement,
                                  const Scope& scope,
                                  std::vector<std::string>& notices);

  // Looks an item up among the columns.
  StatusOr<Term> Resolve(const Statement::Item& item) const;
  // What an item after GROUP BY may stand for instead: an alias, or the name of
  // an aggregate or of its column. Null if it is none of those.
  const Term* FindResult(const Statement::Item& item) const;

  bool Shows(const Term& term) const;
  bool IsKey(const Term& term) const;

  const Statement* statement;
  const Scope* scope;
  std::vector<Shown> shown;
  // Those that are shown.
  std::vector<Term> aggregates;
  std::vector<Term> keys;
  // What `time` means. Among groups by time, it is the start of the window.
  Term time = {.source = Term::Source::kTime};
  // Some clause has an aggregate.
  bool aggregated = false;
  bool grouped = false;
  // BanyanDB has such a projection and grouping, and a message for the reply.
  bool classic = false;
};

}  // namespace weir

#endif  // WEIR_QUERY_SVC_PLAN_SELECTION_H_
