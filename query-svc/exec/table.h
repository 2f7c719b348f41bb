#ifndef WEIR_QUERY_SVC_EXEC_TABLE_H_
#define WEIR_QUERY_SVC_EXEC_TABLE_H_

#include <string>
#include <vector>

#include <string_view>
#include "storage/model/value.h"
#include "weir/v1/api.pb.h"

namespace weir {

// Adds a column. If the name is taken, as by a tag called "value", the later
// column gets an underscore at its end.
void AddColumn(v1::Table& table, std::string name);

// Appends a line to the table's notice, unless the line is empty.
void AddNotice(v1::Table& table, std::string_view line);

// Appends a cell to a row. Requires: a string value is valid UTF-8.
void AddCell(v1::Table::Row& row, ValueRef value);

}  // namespace weir

#endif  // WEIR_QUERY_SVC_EXEC_TABLE_H_
