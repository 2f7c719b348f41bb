#include "query-svc/exec/table.h"

#include <algorithm>

#include "common/base/timestamp.h"
#include "storage/model/json_text.h"

namespace weir {

void AddColumn(v1::Table& table, std::string name) {
  while (std::ranges::find(table.columns(), name) != table.columns().end())
    name += '_';
  table.add_columns(std::move(name));
}

void AddCell(v1::Table::Row& row, ValueRef value) {
  v1::Cell& cell = *row.add_cells();
  switch (value.type) {
    case Type::kNull:
      return cell.set_null(google::protobuf::NULL_VALUE);
    case Type::kString:
      return cell.set_text(std::string(value.bytes));
    case Type::kBinary:
      return cell.set_binary(std::string(value.bytes));
    case Type::kInt:
      return cell.set_integer(value.number);
    case Type::kUint:
      return cell.set_unsigned_integer(value.number);
    case Type::kFloat:
      return cell.set_real(value.as_float());
    case Type::kBool:
      return cell.set_boolean(value.number != 0);
    case Type::kTimestamp:
      return ToTimestamp(value.number, *cell.mutable_time());
    case Type::kMap:
    case Type::kList:
    case Type::kHistogram:
      return cell.set_json(JsonText(value));
    case Type::kStringArray:
      cell.mutable_texts();
      for (const ValueRef element : Elements(value))
        cell.mutable_texts()->add_values(std::string(element.bytes));
      return;
    case Type::kIntArray:
      cell.mutable_integers();
      for (const ValueRef element : Elements(value))
        cell.mutable_integers()->add_values(element.number);
  }
}

void AddNotice(v1::Table& table, std::string_view line) {
  std::string& notice = *table.mutable_notice();
  if (!notice.empty() && !line.empty()) notice += '\n';
  notice += line;
}

}  // namespace weir
