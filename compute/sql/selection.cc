#include "compute/sql/selection.h"

#include <algorithm>
#include <utility>

#include "common/base/text.h"
#include "compute/sql/where_binder.h"

namespace weir {
namespace {

using Item = Statement::Item;
using Shown = Selection::Shown;

bool SameInput(const Term& a, const Term& b) {
  return a.source == b.source && a.name == b.name && a.meaning == b.meaning;
}

StatusOr<Term> ResolveAggregate(const Item& item, const Scope& scope) {
  const Reducer function = *item.function;
  if (item.counts_rows)
    return Term{.source = Term::Source::kRow,
                .reducer = function,
                .result = Type::kInt};
  Term term = {.source = Term::Source::kTime,
               .reducer = function,
               .result = Type::kTimestamp};
  if (!NamesTime(item.name, scope)) {
    WEIR_ASSIGN_OR_RETURN(
        term, scope.Column(item.name.text,
                           item.name.meaning.value_or(Meaning::kFieldElseTag)));
  } else if (function == Reducer::kSum || function == Reducer::kMean ||
             item.as_float) {
    return InvalidArgument("only MIN, MAX and COUNT take the time");
  }
  if (function == Reducer::kCount) {
    term.reducer = function;
    term.distinct = item.distinct;
    term.result = Type::kInt;
  } else if (IsColumn(term)) {
    WEIR_ASSIGN_OR_RETURN(term, scope.Aggregate(function, term));
  }
  if (item.as_float || (function == Reducer::kMean && !IsField(term)))
    term.result = Type::kFloat;
  term.keeps_integers &= !item.as_float;
  return term;
}

StatusOr<Term> ResolveColumn(const Statement::Name& name, const Scope& scope) {
  if (NamesTime(name, scope)) return Term{.source = Term::Source::kTime};
  if (!name.meaning && scope.Has(name.text, Meaning::kTag) &&
      scope.Has(name.text, Meaning::kField))
    return InvalidArgument(Quote(name.text),
                           " is a tag and a field; add ::tag or ::field");
  return scope.Column(name.text, name.meaning.value_or(Meaning::kTagElseField));
}

const Term* FindAlias(const Selection& selection, const Item& item) {
  if (item.name.text.empty() || item.name.meaning || item.function)
    return nullptr;
  const auto named =
      std::ranges::find(selection.shown, item.name.text, &Shown::alias);
  return named != selection.shown.end() ? &named->term : nullptr;
}

Status AddShown(const Statement& statement, Selection& out) {
  std::vector<Item> items = statement.items;
  if (const auto& top = statement.top;
      top && (top->item.function || !top->item.alias.empty()))
    items.push_back(top->item);
  for (const Item& item : items) {
    WEIR_ASSIGN_OR_RETURN(const Term term, out.Resolve(item));
    if (term.reducer && statement.distinct)
      return statement.Locate(
          item.name,
          InvalidArgument("DISTINCT takes no aggregates; use GROUP BY"));
    if (term.reducer && !out.Shows(term)) out.aggregates.push_back(term);
    if (!item.alias.empty() || !out.Shows(term))
      out.shown.push_back({term, item.alias});
  }
  if (statement.no_columns && out.scope->kind() == Kind::kTrace) {
    const SpanTags& tags = out.scope->resources()[0]->span_tags;
    out.shown = {{{.name = tags.trace_id}}, {{.name = tags.span_id}}};
  } else if (statement.items.empty() && out.aggregates.empty()) {
    for (const Term& column : out.scope->AllColumns())
      out.shown.push_back({column});
  }
  return OkStatus();
}

Status AddKeys(const Statement& statement, Selection& out) {
  for (const Item& item : statement.group_by) {
    const Term* aliased = FindAlias(out, item);
    WEIR_ASSIGN_OR_RETURN(
        const Term key,
        aliased != nullptr && !aliased->reducer ? *aliased : out.Resolve(item));
    if (key.reducer || statement.distinct)
      return statement.Locate(
          item.name,
          InvalidArgument(key.reducer
                              ? "an aggregate cannot be a key of GROUP BY"
                              : "DISTINCT takes no GROUP BY"));
    if (!out.IsKey(key)) out.keys.push_back(key);
  }
  for (size_t i = 0; statement.distinct && i < out.shown.size(); ++i)
    out.keys.push_back(out.shown[i].term);
  const auto window =
      std::ranges::find(out.keys, Term::Source::kTime, &Term::source);
  if (window == out.keys.end()) return OkStatus();
  for (Shown& shown : out.shown) {
    if (shown.term == out.time) shown.term = *window;
  }
  out.time = *window;
  return OkStatus();
}

bool FitsBanyanDbReply(const Statement& statement, const Selection& selection) {
  const auto is_classic = [](const Item& item) {
    return item.alias.empty() && !item.as_float && !item.distinct;
  };
  if (statement.distinct || !statement.having.Conjuncts().empty() ||
      !std::ranges::all_of(statement.items, is_classic) ||
      !std::ranges::all_of(selection.shown, IsColumn, &Shown::term) ||
      !std::ranges::all_of(selection.keys, IsColumn) ||
      (statement.top &&
       (statement.top->item.function || !is_classic(statement.top->item))))
    return false;
  const Kind kind = selection.scope->kind();
  if (kind == Kind::kStream) return !selection.aggregated;
  // Without its keyword, either is read as plain rows.
  if (kind != Kind::kMeasure)
    return statement.kind && !selection.aggregated &&
           (statement.items.empty() ||
            std::ranges::none_of(selection.shown, IsField, &Shown::term));
  return selection.aggregates.size() == size_t{selection.aggregated} &&
         std::ranges::all_of(selection.aggregates, IsField) &&
         std::ranges::count_if(selection.keys, IsField) <= 1 &&
         std::ranges::all_of(selection.keys, [&](const Term& key) {
           return selection.Shows(key);
         });
}

// BanyanDB groups no stream. For a measure it wants the aggregate's field
// beside the keys, and then ignores it.
void DropIgnoredKeys(Selection& out, std::vector<std::string>& notices) {
  if (out.fits_banyandb_reply && out.scope->kind() != Kind::kMeasure &&
      !std::exchange(out.keys, {}).empty())
    notices.emplace_back(Cat(
        "GROUP BY without an aggregate has no effect on a ",
        KindName(out.scope->kind()), "; add COUNT(*), or use SELECT DISTINCT"));
  out.grouped = !out.keys.empty() || !out.aggregates.empty();
  const size_t written = out.keys.size();
  for (const Term& key : std::exchange(out.keys, {})) {
    const auto shown = std::ranges::find(out.shown, key, &Shown::term);
    const bool is_aggregated_field =
        written > 1 && (shown == out.shown.end() || shown->alias.empty()) &&
        std::ranges::any_of(out.aggregates, [&](const Term& one) {
          return SameInput(one, key) && one.reducer != Reducer::kCount;
        });
    if (!IsField(key) || !(out.fits_banyandb_reply || is_aggregated_field)) {
      out.keys.push_back(key);
      continue;
    }
    notices.push_back(
        Cat("as in BanyanDB, GROUP BY passes over the field ", Quote(key.name),
            "; to group by it, give it a name with AS after SELECT"));
    if (!out.fits_banyandb_reply && shown != out.shown.end())
      out.shown.erase(shown);
  }
}

}  // namespace

std::string NameOfAggregate(const Term& aggregate) {
  static constexpr const char* kNames[] = {"sum", "count", "min", "max",
                                           "mean"};
  if (aggregate.source == Term::Source::kRow) return "count";
  return Cat(kNames[static_cast<size_t>(*aggregate.reducer)],
             aggregate.distinct ? "(distinct " : "(",
             IsColumn(aggregate) ? aggregate.name : "time", ')');
}

StatusOr<Selection> Selection::Bind(const Statement& statement,
                                    const Scope& scope,
                                    std::vector<std::string>& notices) {
  Selection selection = {&statement, &scope};
  WEIR_RETURN_IF_ERROR(AddShown(statement, selection));
  WEIR_RETURN_IF_ERROR(AddKeys(statement, selection));
  selection.aggregated =
      !selection.aggregates.empty() || !statement.having.Conjuncts().empty() ||
      std::ranges::any_of(statement.order_by,
                          [](const Statement::Order& order) {
                            return order.item.function.has_value();
                          });
  selection.fits_banyandb_reply = FitsBanyanDbReply(statement, selection);
  DropIgnoredKeys(selection, notices);
  return selection;
}

StatusOr<Term> Selection::Resolve(const Item& item) const {
  if (item.window_ns != 0)
    return Term{.source = Term::Source::kTime, .window_ns = item.window_ns};
  StatusOr<Term> term = item.function ? ResolveAggregate(item, *scope)
                                      : ResolveColumn(item.name, *scope);
  WEIR_RETURN_IF_ERROR(statement->Locate(item.name, term.status()));
  return term;
}

const Term* Selection::FindResult(const Item& item) const {
  if (const Term* aliased = FindAlias(*this, item)) return aliased;
  if (item.function || item.name.meaning == Meaning::kTag) return nullptr;
  const auto named = [&](const Term& aggregate) {
    if (NameOfAggregate(aggregate) == item.name.text)
      return !scope->Has(item.name.text, Meaning::kTagElseField);
    return IsColumn(aggregate) && aggregate.name == item.name.text &&
           std::ranges::none_of(keys, [&](const Term& key) {
             return SameInput(key, aggregate);
           });
  };
  return std::ranges::count_if(aggregates, named) == 1
             ? &*std::ranges::find_if(aggregates, named)
             : nullptr;
}

bool Selection::Shows(const Term& term) const {
  return std::ranges::count(shown, term, &Shown::term) > 0;
}

bool Selection::IsKey(const Term& term) const {
  return std::ranges::count(keys, term) > 0;
}

}  // namespace weir
