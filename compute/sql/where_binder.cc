#include "compute/sql/where_binder.h"

#include <algorithm>
#include <utility>

#include <iterator>
#include "common/base/text.h"
#include "compute/sql/parser.h"
#include "storage/catalog/property.h"

namespace weir {
namespace {

using Condition = Statement::Condition;
using Op = Filter::Op;

// A test may cost the pattern's size for each byte of the text.
constexpr size_t kMaxPatternBytes = 1024;
constexpr char kTimeTakesOnly[] =
    "the time can be compared with =, <, <=, >, >= and BETWEEN, and not under "
    "OR or NOT";

class WhereBinder {
 public:
  WhereBinder(const Statement& statement, const Scope& scope,
              std::vector<std::string>& notices)
      : statement_(statement), scope_(scope), notices_(notices) {}

  StatusOr<Filter> Bind(const Condition& condition) {
    if (condition.children.empty()) {
      StatusOr<Filter> leaf = BindTest(condition);
      WEIR_RETURN_IF_ERROR(
          statement_.Locate(condition.item.name, leaf.status()));
      return leaf;
    }
    Filter node = {condition.op};
    for (const Condition& child : condition.children) {
      WEIR_ASSIGN_OR_RETURN(node.children.emplace_back(), Bind(child));
    }
    return node;
  }

 private:
  StatusOr<Filter> BindTest(const Condition& test) {
    const Statement::Name& name = test.item.name;
    if (test.item.function || test.item.window_ns != 0)
      return InvalidArgument(
          "WHERE tests the columns of rows; HAVING, after GROUP BY, tests "
          "groups");
    if (NamesTime(name, scope_)) return InvalidArgument(kTimeTakesOnly);
    WEIR_ASSIGN_OR_RETURN(
        const Term column,
        scope_.Column(name.text,
                      name.meaning.value_or(Meaning::kTagElseField)));
    Filter filter = {.op = test.op,
                     .name = column.name,
                     .values = test.values,
                     .meaning = column.meaning};
    if (test.tests_null) return filter;
    const std::vector<Type> types = scope_.TypesOf(column);
    const bool is_like = test.op == Op::kLike || test.op == Op::kNotLike;
    if (is_like && (std::ranges::count(types, Type::kString) == 0 ||
                    test.values[0].bytes.size() > kMaxPatternBytes))
      return InvalidArgument(
          "LIKE takes a column of text, and a pattern of up to ",
          kMaxPatternBytes, " bytes");
    if (std::ranges::any_of(types, IsNumeric)) filter.KeepBoundNumeric();
    for (Value& value : filter.values) {
      WEIR_RETURN_IF_ERROR(ConvertLiteral(
          filter.is_match() || is_like ? std::vector{Type::kString} : types,
          statement_.now, value));
      if (value.type == Type::kNull)
        Note(
            "nothing equals NULL, and everything differs from it; IS NULL "
            "tests for it");
      if (filter.is_match() && value.bytes.ends_with('*'))
        Note("MATCH finds whole words; LIKE has wildcards");
    }
    WEIR_RETURN_IF_ERROR(scope_.Complete(filter, test.analyzer));
    return filter;
  }

  void Note(const char* notice) {
    if (std::ranges::count(notices_, notice) == 0)
      notices_.emplace_back(notice);
  }

  const Statement& statement_;
  const Scope& scope_;
  std::vector<std::string>& notices_;
};

// Moves the tests for IDs into `ids`. Returns whether anything is left.
bool LiftIds(Condition& condition, Condition& ids) {
  if (!condition.children.empty()) {
    for (Condition& child : std::exchange(condition.children, {})) {
      if (LiftIds(child, ids)) condition.children.push_back(std::move(child));
    }
    return !condition.children.empty();
  }
  Statement::Name& name = condition.item.name;
  if (Lowercase(name.text) != kPropertyId || condition.item.function)
    return true;
  name.text = kPropertyId;
  if (condition.op != Op::kIn || condition.tests_null) return true;
  ids.children.push_back(condition);
  return false;
}

// BanyanDB unites the IDs and requires one of them, whichever operators stood
// around them.
StatusOr<Condition> WithIdsLifted(const Statement& statement) {
  Condition rest = statement.where;
  Condition ids = {Op::kOr};
  if (!LiftIds(rest, ids)) rest = {};
  for (const Condition& test : ids.children) {
    if (test.values.empty() ||
        std::ranges::count(test.values, Type::kNull, &Value::type) > 0)
      return statement.Locate(
          test.item.name,
          InvalidArgument("an ID is never NULL, and a list needs one"));
  }
  if (ids.children.empty()) return rest;
  Condition both = {.children = {std::move(ids)}};
  std::ranges::copy(rest.Conjuncts(), std::back_inserter(both.children));
  return both;
}

}  // namespace

bool NamesTime(const Statement::Name& name, const Scope& scope) {
  return !name.meaning && Lowercase(name.text) == "time" &&
         !scope.Has(name.text, Meaning::kTagElseField);
}

StatusOr<TimeRange> BindTimeCondition(const Statement& statement,
                                      const Condition& test) {
  const Op op = test.op;
  const bool compares =
      test.values.size() == 1 && !test.item.function &&
      (op == Op::kIn || (op >= Op::kLess && op <= Op::kGreaterOrEqual));
  const StatusOr<int64_t> found =
      compares ? TimeOfLiteral(test.values[0], statement.now)
               : InvalidArgument(kTimeTakesOnly);
  WEIR_RETURN_IF_ERROR(statement.Locate(test.item.name, found.status()));
  const int64_t moment = *found;
  if (op == Op::kLess)
    return moment == kMinTime ? TimeRange() : TimeRange{kMinTime, moment - 1};
  if (op == Op::kGreater)
    return moment == kMaxTime ? TimeRange() : TimeRange{moment + 1, kMaxTime};
  return TimeRange{op == Op::kLessOrEqual ? kMinTime : moment,
                   op == Op::kGreaterOrEqual ? kMaxTime : moment};
}

Status ConvertLiteral(const std::vector<Type>& types, int64_t now,
                      Value& value) {
  if (value.type == Type::kNull || value.type == Type::kBinary ||
      (value.type == Type::kTimestamp && value.bytes.empty()))
    return OkStatus();
  if (std::ranges::all_of(types, [](Type type) {
        return HoldsBytes(type) && type != Type::kIntArray;
      })) {
    value = {Type::kString, 0, value.bytes};
  } else if (value.type == Type::kString &&
             types == std::vector{Type::kTimestamp}) {
    WEIR_ASSIGN_OR_RETURN(const int64_t moment, TimeOfLiteral(value, now));
    value = {Type::kTimestamp, moment};
  } else if (value.type == Type::kString) {
    value = Value::FromText(value.bytes);
  }
  return OkStatus();
}

Status BindWhere(const Statement& statement, const Scope& scope, Select& select,
                 std::vector<std::string>& notices) {
  select.times = statement.times;
  Condition where = statement.where;
  if (statement.kind == Kind::kProperty) {
    if (std::exchange(select.times, TimeRange::All()) != TimeRange::All())
      notices.emplace_back(
          "TIME has no effect after FROM PROPERTY; WHERE time > t tests the "
          "last change");
    WEIR_ASSIGN_OR_RETURN(where, WithIdsLifted(statement));
  }
  WhereBinder binder(statement, scope, notices);
  for (const Condition& condition : where.Conjuncts()) {
    if (NamesTime(condition.item.name, scope)) {
      WEIR_ASSIGN_OR_RETURN(const TimeRange times,
                            BindTimeCondition(statement, condition));
      select.times = select.times.Intersect(times);
    } else {
      WEIR_ASSIGN_OR_RETURN(select.filter.children.emplace_back(),
                            binder.Bind(condition));
    }
  }
  if (select.times.first > statement.now) {
    notices.emplace_back(
        "the time range starts in the future; an hour ago is '-1h'");
  } else if (select.times.empty()) {
    notices.emplace_back("the time range ends before it begins");
  }
  return OkStatus();
}

}  // namespace weir
