#include <cmath>

#include "cli/output/printer.h"
#include "query-svc/exec/table.h"
#include "tests/support/matchers.h"

namespace weir {

namespace {

std::string Print(OutputFormat format,
                  const std::vector<std::pair<ValueRef, ValueRef>>& rows) {
  v1::Table table;
  AddColumn(table, "key");
  AddColumn(table, "key");
  for (const auto& [first, second] : rows) {
    v1::Table::Row& row = *table.add_rows();
    AddCell(row, first);
    AddCell(row, second);
  }
  return Printer(format).Format(table);
}

TEST(PrinterTest, JsonKeepsEveryDigitAndEscapesText) {
  EXPECT_EQ(Print(OutputFormat::kJson,
                  {{ValueRef::String("a\"\n\x01é"), ValueRef::Int(INT64_MAX)},
                   {{}, ValueRef::Float(-INFINITY)}}),
            "{\"key\":\"a\\\"\\n\\u0001é\",\"key_\":9223372036854775807}\n{"
            "\"key\":null,\"key_\":\"-Infinity\"}\n");
}

TEST(PrinterTest, CsvTextIsNeverAFormula) {
  EXPECT_EQ(Print(OutputFormat::kCsv,
                  {{ValueRef::String("=1+1"), ValueRef::Int(-1)},
                   {ValueRef::String("-a,\"b\""), {}},
                   {ValueRef::String(""), ValueRef::String("-5")}}),
            "key,key_\n'=1+1,-1\n\"'-a,\"\"b\"\"\",\n\"\",-5\n");
}

TEST(PrinterTest, CsvDoublesMillionsOfQuotes) {
  const std::string quotes(8 << 20, '"');
  EXPECT_TRUE(Print(OutputFormat::kCsv, {{ValueRef::String(quotes), {}}}) ==
              "key,key_\n\"" + quotes + quotes + "\",\n");
}

TEST(PrinterTest, ATableAlignsNumbersAndShowsNoControlCharacters) {
  EXPECT_EQ(Print(OutputFormat::kTable,
                  {{ValueRef::String("é\x1b"), ValueRef::Float(0.1 + 0.2)},
                   {{}, ValueRef::Int(12345)}}),
            "key     key_\né\\x1b    0.3\n-      12345\n");
}

TEST(PrinterTest, ColumnsLineUpAcrossPagesAndWideCharacters) {
  Printer printer(OutputFormat::kTable);
  std::string text;
  for (const char* name : {"東京都", "e\u0301"}) {
    v1::Table page;
    page.add_columns("a");
    page.add_columns("b");
    v1::Table::Row& row = *page.add_rows();
    row.add_cells()->set_text(name);
    row.add_cells()->set_text("x");
    text += printer.Format(page);
  }
  EXPECT_EQ(text, "a       b\n東京都  x\ne\u0301       x\n");
}

}  // namespace

}  // namespace weir
