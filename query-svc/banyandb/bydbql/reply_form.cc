#include "query-svc/banyandb/bydbql/reply_form.h"

#include <algorithm>
#include <string>
#include <vector>

#include "common/base/text.h"
#include "storage/catalog/property.h"

namespace weir {
namespace {

using Shown = Selection::Shown;

// The only aggregate has the name of its column, as in BanyanDB.
std::string HeadingOf(const Selection& selection, const Term& term) {
  if (!term.reducer) return IsColumn(term) ? term.name : "time";
  const bool name_is_free =
      std::ranges::count(selection.shown, term.name, [](const Shown& shown) {
        return shown.term.name;
      }) == 1;
  const bool inherits = selection.fits_banyandb_reply ||
                        (selection.aggregates.size() == 1 && IsColumn(term) &&
                         term.reducer != Reducer::kCount);
  return inherits && name_is_free ? term.name : NameOfAggregate(term);
}

void AddNotices(const Selection& selection, const Term& term,
                BoundSelect& bound) {
  const bool picks_rows =
      !selection.aggregated && !selection.statement->order_by.empty();
  if (selection.grouped && !picks_rows && IsColumn(term) && !term.reducer &&
      !selection.IsKey(term))
    bound.notices.push_back(
        Cat(Quote(term.name),
            " is not in GROUP BY, and comes from each group's first row"));
  if (term.reducer == Reducer::kMean && term.result != Type::kFloat)
    bound.notices.push_back(
        Cat("the mean of the integer field ", Quote(term.name),
            " is cut to an integer; add ::float to its name for the fraction"));
}

}  // namespace

void LayOutMessage(const Selection& selection, BoundSelect& bound) {
  Layout& layout = bound.layout.emplace();
  // There, * means no tags of a span and all of a property.
  if (selection.scope->kind() >= Kind::kTrace &&
      selection.statement->items.empty())
    return;
  for (auto [term, alias] : selection.shown) {
    if (IsField(term) && selection.aggregated && !term.reducer) continue;
    AddNotices(selection, term, bound);
    // BanyanDB gives even a count the type of its field.
    if (term.reducer == Reducer::kCount &&
        std::ranges::count(selection.scope->TypesOf(term), Type::kFloat) > 0)
      term.result = Type::kFloat;
    if (IsField(term)) {
      layout.fields.push_back(bound.select.Use(term));
      continue;
    }
    const std::string& name = selection.scope->FamilyOf(term);
    auto family =
        std::ranges::find(layout.families, name, &Layout::Family::name);
    if (family == layout.families.end())
      family = layout.families.insert(family, {name});
    family->terms.push_back(bound.select.Use(term));
  }
}

void LayOutTable(Selection selection, BoundSelect& bound) {
  Select& select = bound.select;
  std::vector<Shown>& shown = selection.shown;
  if (selection.fits_banyandb_reply && selection.aggregated)
    std::erase_if(shown, [](const Shown& one) {
      return IsField(one.term) && !one.term.reducer;
    });
  // A reader needs to see the time, the keys and what TOP ranks by.
  std::vector<Shown> added;
  const Term& time = selection.time;
  if (!selection.Shows(time) &&
      (selection.IsKey(time) ||
       (!selection.aggregated && !selection.statement->distinct)))
    added.push_back({time});
  const Resource& source = *select.resources[0];
  if (bound.whole_traces ||
      (source.kind == Kind::kProperty && !select.grouped)) {
    const Term id = {.name = bound.whole_traces ? source.span_tags.trace_id
                                                : kPropertyId};
    if (!selection.Shows(id)) added.push_back({id});
  }
  for (const Term& key : selection.keys) {
    if (!selection.Shows(key) && key != time) added.push_back({key});
  }
  shown.insert(shown.begin(), added.begin(), added.end());
  if (select.ranked && !selection.Shows(select.terms[*select.ranked]))
    shown.push_back({select.terms[*select.ranked]});
  for (const auto& [term, alias] : shown) {
    bound.columns.emplace_back(
        alias.empty() ? HeadingOf(selection, term) : alias, select.Use(term));
    AddNotices(selection, term, bound);
  }
  select.emit_row_for_empty_input = std::ranges::all_of(
      shown, [](const Shown& one) { return one.term.reducer.has_value(); });
}

}  // namespace weir
