#include "storage/index/terms.h"

#include <algorithm>

#include "absl/functional/function_ref.h"
#include "common/base/radix_sort.h"
#include "storage/model/nested.h"
#include "storage/model/series_key.h"

namespace weir {

namespace {

using Op = Filter::Op;

constexpr size_t kMaxTermValueBytes = 256;

void SetTerm(std::string& out, ResourceId resource, ColumnId column,
             ValueRef value) {
  out.clear();
  PutSortable32(out, resource);
  PutSortable32(out, column);
  value.bytes = value.bytes.substr(0, kMaxTermValueBytes);
  PutOrdered(out, value);
}

using TermVisitor = absl::FunctionRef<void(ValueRef)>;

std::string EntryTerm(std::string_view path, std::string_view bytes) {
  return Cat(path, '\0', bytes.substr(0, kMaxTermValueBytes));
}

void ForEachEntryTerm(std::string_view map, const std::string& prefix,
                      int depth, TermVisitor visit) {
  ForEachEntry(map, [&](std::string_view key, ValueRef value) {
    if (!HoldsBytes(value.type)) return;
    const std::string path = Cat(prefix, key).substr(0, kMaxTermValueBytes);
    visit(ValueRef::String(EntryTerm(path, value.bytes)));
    if (IsMap(value.type) && depth < kMaxNesting)
      ForEachEntryTerm(value.bytes, path + '.', depth + 1, visit);
  });
}

bool HoldsText(Type type) {
  return type == Type::kString || type == Type::kStringArray ||
         type == Type::kMap || type == Type::kList;
}

void ForEachTerm(ValueRef value, Analyzer analyzer, TermVisitor visit) {
  if (analyzer != Analyzer::kNone && HoldsText(value.type)) {
    return ForEachText(value, [&](std::string_view text) {
      ForEachToken(analyzer, text, [&](std::string_view token) {
        visit(ValueRef::String(token));
      });
    });
  }
  if (IsMap(value.type)) return ForEachEntryTerm(value.bytes, "", 0, visit);
  if (IsArray(value.type)) {
    for (const ValueRef element : Elements(value)) visit(element);
  } else if (!value.is_null()) {
    visit(value);
  }
}

// Plans one condition on one column, or on the entry `path` of its maps.
struct ConditionPlanner {
  void AddTerm(ValueRef value, TermPlan& plan) const {
    SetTerm(plan.terms.emplace_back(), resource, column.id, value);
  }

  std::optional<TermPlan> PlanMatch() const {
    if (!HoldsText(column.type) && !path) return TermPlan();
    if (analyzer != filter.analyzer || !HoldsText(column.type))
      return std::nullopt;
    TermPlan plan = {filter.op == Op::kMatchAll && !filter.values.empty()};
    for (const Value& token : filter.values) AddTerm(token.ref(), plan);
    return plan;
  }

  // The terms of a row that has `operand`.
  std::optional<TermPlan> PlanValue(const Value& operand) const {
    TermPlan plan = {true};
    if (path) {
      if (analyzer != Analyzer::kNone || operand.type != Type::kString)
        return std::nullopt;
      AddTerm(ValueRef::String(EntryTerm(*path, operand.bytes)), plan);
    } else if (const auto value = OperandAs(column.type, operand);
               value && !IsNested(column.type)) {
      ForEachTerm(*value, analyzer,
                  [&](ValueRef term) { AddTerm(term, plan); });
    }
    return plan.terms.empty() ? std::nullopt : std::optional(std::move(plan));
  }

  std::optional<TermPlan> Plan() const {
    if (filter.op == Op::kMatchAny || filter.op == Op::kMatchAll)
      return PlanMatch();
    if (IsArray(column.type) ? filter.op != Op::kHaving || filter.values.empty()
                             : filter.op != Op::kIn)
      return std::nullopt;
    TermPlan plan = {filter.op == Op::kHaving};
    for (const Value& operand : filter.values) {
      std::optional<TermPlan> child = PlanValue(operand);
      if (!child) return std::nullopt;
      plan.children.push_back(*std::move(child));
    }
    return plan;
  }

  ResourceId resource;
  const ColumnSpec& column;
  Analyzer analyzer;
  std::optional<std::string_view> path;
  const Filter& filter;
};

}  // namespace

IndexedColumns ColumnsWithRole(const Resource& resource, Role role) {
  IndexedColumns columns;
  for (const ColumnSpec& column : resource.columns) {
    if (column.role == role) columns[column.id] = Analyzer::kNone;
  }
  return columns;
}

std::string_view TermCollector::Add(Terms& terms, std::string_view tag,
                                    uint32_t document) {
  constexpr size_t kBytesPerTerm = 100;
  const uint32_t number = terms.tags.Intern(tag);
  if (number == terms.documents.size()) {
    bytes_ += kBytesPerTerm + 2 * tag.size();
    terms.documents.push_back({document, document});
  }
  Documents& documents = terms.documents[number];
  if (std::exchange(documents.last, document) == document)
    return terms.tags.at(number);
  if (documents.list == kNoList) {
    documents.list = lists_.size();
    bytes_ += 2 * sizeof(lists_[0]);
    lists_.emplace_back(1, documents.first);
  }
  lists_[documents.list].push_back(document);
  bytes_ += 2 * sizeof(document);
  return terms.tags.at(number);
}

void TermCollector::Add(ResourceId resource, ColumnId column, Analyzer analyzer,
                        ValueRef value, uint32_t document) {
  Terms& terms = resources_[resource];
  const auto add = [&](ValueRef term) {
    char tag[kMaxTermValueBytes + kMaxSeriesTagOverhead];
    term.bytes = term.bytes.substr(0, kMaxTermValueBytes);
    const std::string_view kept =
        Add(terms, {tag, WriteSeriesTag(tag, column, term)}, document);
    return kept.substr(kept.size() - term.bytes.size());
  };
  if (analyzer == Analyzer::kNone || value.type != Type::kString)
    return ForEachTerm(value, analyzer, [&](ValueRef term) { add(term); });
  constexpr size_t kRecentTokens = 1024;
  recent_.resize(kRecentTokens);
  ForEachToken(analyzer, value.bytes, [&](std::string_view token) {
    Recent& recent = recent_[TableHash(token) % kRecentTokens];
    if (recent.document != document || recent.column != column ||
        !SameKey(recent.token, token))
      recent = {add(ValueRef::String(token)), column, document};
  });
}

void TermCollector::Add(ResourceId resource, std::string_view tags,
                        uint32_t document) {
  Terms& terms = resources_[resource];
  for (ByteReader in(tags); !in.empty();) {
    const char* const start = in.rest().data();
    const auto [column, value] = ReadSeriesTag(in);
    if (!IsArray(value.type) && !IsMap(value.type) &&
        value.bytes.size() <= kMaxTermValueBytes) {
      Add(terms, {start, in.rest().data()}, document);
    } else {
      Add(resource, column, Analyzer::kNone, value, document);
    }
  }
}

void TermCollector::WriteTo(IndexFileWriter& file) const {
  constexpr size_t kAhead = 8;
  for (const auto& [resource, terms] : resources_) {
    Arena arena;
    std::string term;
    std::vector<std::string_view> keys;
    keys.reserve(terms.tags.size());
    for (const std::string_view tag : terms.tags.keys()) {
      ByteReader in(tag);
      const auto [column, value] = ReadSeriesTag(in);
      SetTerm(term, resource, column, value);
      keys.push_back(arena.Copy(term));
    }
    const Buffer<Numbered> order = OrderOfBytes(keys);
    for (size_t i = 0; i < order.size(); ++i) {
      if (i + 2 * kAhead < order.size()) {
        __builtin_prefetch(&keys[order[i + 2 * kAhead].item]);
        __builtin_prefetch(keys[order[i + kAhead].item].data());
        __builtin_prefetch(&terms.documents[order[i + kAhead].item]);
      }
      const Documents& documents = terms.documents[order[i].item];
      file.AddTerm(keys[order[i].item],
                   documents.list == kNoList
                       ? std::span(&documents.first, 1)
                       : std::span(lists_[documents.list]));
    }
  }
}

std::optional<TermPlan> TermPlan::For(const Resource& resource,
                                      const IndexedColumns& columns,
                                      const Filter& filter) {
  TermPlan plan = {filter.op == Op::kAnd};
  const auto add = [&plan](std::optional<TermPlan> child) {
    if (!child) return plan.needs_all;
    plan.children.push_back(*std::move(child));
    return true;
  };
  for (const Filter& child : filter.children) {
    if (!add(For(resource, columns, child))) return std::nullopt;
  }
  if (filter.is_condition()) {
    std::optional<std::string_view> path;
    if (const auto entry = resource.FindEntry(filter.name)) path = entry->path;
    for (const ColumnSpec* column : resource.StorageColumns(filter.name)) {
      const auto indexed = columns.find(column->id);
      // No term leads to the values that were stored under an earlier type.
      if (indexed == columns.end() || !column->converts_from.empty() ||
          !add(ConditionPlanner{resource.id, *column, indexed->second, path,
                                filter}
                   .Plan()))
        return std::nullopt;
    }
  }
  return plan.children.empty() ? std::nullopt : std::optional(std::move(plan));
}

StatusOr<Postings> TermPlan::Search(IndexFileReader& file) const {
  Postings result;
  for (size_t i = 0; i < terms.size() + children.size(); ++i) {
    WEIR_ASSIGN_OR_RETURN(const Postings postings,
                          i < terms.size()
                              ? file.Search(terms[i])
                              : children[i - terms.size()].Search(file));
    i > 0 && needs_all ? result.Intersect(postings) : result.Unite(postings);
  }
  return result;
}

std::optional<ValueRef> OperandAs(Type type, const Value& operand) {
  if (IsArray(type))
    type = type == Type::kIntArray ? Type::kInt : Type::kString;
  if (HoldsBytes(type) && (HoldsBytes(operand.type) || !operand.bytes.empty()))
    return ValueRef{type, 0, operand.bytes};
  // Equal floats can differ in their bits, as 0 and -0 do.
  if (type == operand.type && type != Type::kFloat)
    return ValueRef{type, operand.number};
  return std::nullopt;
}

}  // namespace weir
