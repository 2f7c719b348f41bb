#include "compute/sql/source_binder.h"

#include <algorithm>
#include <memory>

#include "common/base/text.h"

namespace weir {
namespace {

StatusOr<std::string> FindGroup(const Catalog& catalog,
                                const std::string& name) {
  std::vector<std::string> groups;
  std::vector<std::string> known;
  for (const auto& [id, resource] : catalog.resources) {
    if (resource->kind == Kind::kRanking ||
        catalog.FindResource(resource->group, resource->name) != resource)
      continue;
    known.push_back(resource->name);
    if (resource->name == name) groups.push_back(resource->group);
  }
  if (groups.size() == 1) return groups[0];
  if (!groups.empty()) {
    std::ranges::sort(groups);
    return InvalidArgument(Quote(name),
                           " is in several groups; add IN with one or more of ",
                           Printable(Join(groups, ", ")));
  }
  std::ranges::sort(known);
  known.erase(std::ranges::unique(known).begin(), known.end());
  return NotFound("there is no measure, stream, trace or property ",
                  Quote(name), Suggest(name, known));
}

StatusOr<Scope> OpenScope(const Statement& statement, const View& view,
                          std::vector<std::string> groups) {
  std::string name = statement.source.text;

  if (groups.empty()) {
    StatusOr<std::string> group = FindGroup(view.catalog(), name);
    // As SQL has it, GROUP.NAME.
    if (const size_t dot = name.find('.');
        absl::IsNotFound(group.status()) && dot != name.npos &&
        view.catalog().FindGroup(name.substr(0, dot)) != nullptr) {
      group = name.substr(0, dot);
      name.erase(0, dot + 1);
    }
    WEIR_ASSIGN_OR_RETURN(groups.emplace_back(), std::move(group));
  }
  WEIR_ASSIGN_OR_RETURN(const auto first,
                        view.catalog().GetResource(groups[0], name));
  return Scope::Open(view, statement.kind.value_or(first->kind), groups, name);
}

}  // namespace

StatusOr<std::vector<std::string>> NamedGroups(const Statement& statement,
                                               const Catalog& catalog) {
  std::vector<std::string> groups;
  for (const Statement::Name& group : statement.groups) {
    WEIR_RETURN_IF_ERROR(
        statement.Locate(group, catalog.GetGroup(group.text).status()));
    groups.push_back(group.text);
  }
  return groups;
}

StatusOr<Scope> BindSource(const Statement& statement, const View& view) {
  WEIR_ASSIGN_OR_RETURN(const std::vector<std::string> groups,
                        NamedGroups(statement, view.catalog()));
  StatusOr<Scope> scope = OpenScope(statement, view, groups);
  if (absl::IsNotFound(scope.status()) &&
      std::ranges::count(view.catalog().rules, statement.source.text,
                         &Rule::name) > 0)
    scope = NotFound(Quote(statement.source.text),
                     " is a TopN rule, which SHOW TOP reads");
  WEIR_RETURN_IF_ERROR(statement.Locate(statement.source, scope.status()));
  return scope;
}

}  // namespace weir
