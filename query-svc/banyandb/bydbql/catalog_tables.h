#ifndef WEIR_QUERY_SVC_BANYANDB_BYDBQL_CATALOG_TABLES_H_
#define WEIR_QUERY_SVC_BANYANDB_BYDBQL_CATALOG_TABLES_H_

#include "compute/sql/statement.h"
#include "storage/scan/view.h"
#include "weir/v1/api.pb.h"

namespace weir {

// Answers SHOW TABLES with a row for each resource and rule.
void ListTables(const Catalog& catalog, v1::Table& table);

// Answers DESCRIBE with a row for each column of the statement's source.
Status ListColumns(const Statement& statement, const View& view,
                   v1::Table& table);

}  // namespace weir

#endif  // WEIR_QUERY_SVC_BANYANDB_BYDBQL_CATALOG_TABLES_H_
