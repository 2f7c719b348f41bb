#include "compute/sql/clause_binder.h"

#include "common/base/text.h"
#include "compute/sql/where_binder.h"

namespace weir {

namespace {

using Item = Statement::Item;

// Binds HAVING, ORDER BY and TOP, which may refer to the selected items.
class ClauseBinder {
 public:
  ClauseBinder(const Selection& selection, Select& select,
               std::vector<std::string>& notices)
      : selection_(selection),
        statement_(*selection.statement),
        scope_(*selection.scope),
        notices_(notices),
        select_(select) {}

  StatusOr<Filter> BindHaving(const Statement::Condition& condition) {
    Filter filter = {.op = condition.op, .values = condition.values};
    for (const Statement::Condition& child : condition.children) {
      WEIR_ASSIGN_OR_RETURN(filter.children.emplace_back(), BindHaving(child));
    }
    if (!filter.is_condition()) return filter;
    const Term* result = selection_.FindResult(condition.item);
    WEIR_ASSIGN_OR_RETURN(
        const Term term,
        result != nullptr ? *result : selection_.Resolve(condition.item));
    WEIR_RETURN_IF_ERROR(statement_.Locate(
        condition.item.name,
        CompleteGroupTest(term, condition.tests_null, filter)));
    return filter;
  }

  // With `by_keys`, groups that ORDER BY leaves tied are ordered by their keys.
  Status BindOrder(bool by_keys) {
    for (const Statement::Order& order : statement_.order_by) {
      WEIR_ASSIGN_OR_RETURN(const std::vector<Term> terms,
                            ResolveSortKey(order.item));
      for (const Term& term : terms) {
        const bool of_rows = !term.reducer && !selection_.IsKey(term);
        by_keys &= !of_rows;
        if (of_rows && term == Term{.source = Term::Source::kTime} &&
            &order == &statement_.order_by.back()) {
          select_.newest_first = order.descending == true;
          continue;
        }
        const SortKey key = {select_.Use(term), order.descending == true};
        if (of_rows) select_.row_order.push_back(key);
        if (select_.grouped) select_.group_order.push_back(key);
      }
    }
    if (!by_keys) return OkStatus();
    if (selection_.IsKey(selection_.time))
      select_.group_order.push_back({select_.Use(selection_.time)});
    for (const size_t key : select_.group_by)
      select_.group_order.push_back({key});
    return OkStatus();
  }

  Status BindTop(const Statement::Order& top) {
    Item item = top.item;
    const Term* result = selection_.FindResult(item);
    if (!item.name.meaning && scope_.Has(item.name.text, Meaning::kField))
      item.name.meaning = Meaning::kField;
    WEIR_ASSIGN_OR_RETURN(const Term term, result != nullptr
                                               ? *result
                                               : selection_.Resolve(item));
    if (!term.reducer) {
      const Status ranks =
          selection_.aggregated ? InvalidArgument(
                                      "TOP must name one of the aggregates; "
                                      "ORDER BY and LIMIT do the same")
          : IsColumn(term)
              ? scope_.CheckNumeric(term)
              : InvalidArgument(
                    "TOP ranks numbers; use ORDER BY TIME and LIMIT");
      WEIR_RETURN_IF_ERROR(statement_.Locate(item.name, ranks));
    }
    SortKey key = {select_.Use(term), top.descending == true};
    const std::vector<SortKey>& order =
        select_.grouped ? select_.group_order : select_.row_order;
    if (!top.descending && !statement_.order_by.empty() && !order.empty() &&
        order[0].term == key.term) {
      key = order[0];
    } else if (!top.descending) {
      notices_.emplace_back(
          "TOP without a direction takes the lowest; add DESC after its column "
          "for the highest");
    }
    select_.KeepBest(statement_.top_count, key);
    return OkStatus();
  }

 private:
  Status CompleteGroupTest(const Term& term, bool tests_null, Filter& test) {
    if (!term.reducer || (test.op > Filter::Op::kNotIn && !test.is_ordering()))
      return InvalidArgument(
          "HAVING compares aggregates; WHERE tests the columns of rows");
    for (Value& value : test.values) {
      WEIR_RETURN_IF_ERROR(
          ConvertLiteral({term.result}, statement_.now, value));
      if (!tests_null && !IsNumeric(value.type) && value.type != term.result)
        return InvalidArgument(NameOfAggregate(term), " is of the type ",
                               TypeName(term.result));
    }
    test.name = Cat(select_.Use(term));
    return OkStatus();
  }

  StatusOr<std::vector<Term>> ResolveSortKey(const Item& item) {
    const Statement::Name& name = item.name;
    if (const Term* result = selection_.FindResult(item))
      return std::vector{*result};
    if (item.function || item.window_ns != 0) {
      WEIR_ASSIGN_OR_RETURN(const Term term, selection_.Resolve(item));
      if (!term.reducer || select_.grouped) return std::vector{term};
      return statement_.Locate(
          name, InvalidArgument(
                    "an aggregate can only order the groups of a GROUP BY"));
    }
    if (NamesTime(name, scope_) ||
        (!name.quoted && !name.meaning && Lowercase(name.text) == "time"))
      return std::vector{selection_.time};
    StatusOr<std::vector<Term>> terms = scope_.SortTerms(
        name.text, name.meaning.value_or(Meaning::kTagElseField));
    WEIR_RETURN_IF_ERROR(statement_.Locate(name, terms.status()));
    return terms;
  }

  const Selection& selection_;
  const Statement& statement_;
  const Scope& scope_;
  std::vector<std::string>& notices_;
  Select& select_;
};

}  // namespace

Status BindClauses(const Selection& selection, bool order_groups_by_keys,
                   Select& select, std::vector<std::string>& notices) {
  const Statement& statement = *selection.statement;
  select.resources = selection.scope->resources();
  select.grouped = selection.grouped;
  for (const Term& key : selection.keys)
    select.group_by.push_back(select.Use(key));
  WEIR_RETURN_IF_ERROR(BindWhere(statement, *selection.scope, select, notices));
  ClauseBinder binder(selection, select, notices);
  WEIR_ASSIGN_OR_RETURN(select.having, binder.BindHaving(statement.having));
  WEIR_RETURN_IF_ERROR(binder.BindOrder(order_groups_by_keys));
  return statement.top ? binder.BindTop(*statement.top) : OkStatus();
}

}  // namespace weir
