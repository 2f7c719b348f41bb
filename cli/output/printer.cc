#include "cli/output/printer.h"

#include <algorithm>

#include "cli/output/cell_text.h"
#include "common/base/unicode.h"
#include "storage/model/json_text.h"

namespace weir {

namespace {

std::string FormatJson(const v1::Table& table) {
  std::string out;
  for (const v1::Table::Row& row : table.rows()) {
    out += '{';
    for (int i = 0; i < row.cells_size(); ++i) {
      out.append(i == 0 ? "" : ",")
          .append(JsonString(table.columns(i)))
          .append(":")
          .append(CellAsJson(row.cells(i)));
    }
    out += "}\n";
  }
  return out;
}

std::string FormatCsv(const v1::Table& table, bool heading) {
  std::string out;
  const auto add_line = [&](const auto& items, auto format) {
    for (int i = 0; i < items.size(); ++i)
      out.append(i == 0 ? "" : ",").append(format(items[i]));
    out += '\n';
  };
  if (heading) add_line(table.columns(), CsvText);
  for (const v1::Table::Row& row : table.rows())
    add_line(row.cells(), CellAsCsv);
  return out;
}

// `widths` only grow, so that later pages stay under the heading where they
// fit.
std::string FormatAligned(const v1::Table& table, bool heading,
                          std::vector<size_t>& widths) {
  std::vector<std::vector<std::string>> lines(heading ? 1 : 0);
  for (int i = 0; heading && i < table.columns_size(); ++i)
    lines[0].push_back(Printable(table.columns(i)));
  std::vector<bool> numeric(table.columns_size());
  for (const v1::Table::Row& row : table.rows()) {
    lines.emplace_back();
    for (int i = 0; i < row.cells_size(); ++i) {
      lines.back().push_back(CellForTerminal(row.cells(i)));
      if (IsNumber(row.cells(i))) numeric[i] = true;
    }
  }
  if (heading) widths.assign(table.columns_size(), 0);
  for (const auto& line : lines) {
    for (size_t i = 0; i < line.size(); ++i)
      widths[i] = std::max(widths[i], DisplayWidth(line[i]));
  }
  std::string out;
  for (const auto& line : lines) {
    for (size_t i = 0; i < line.size(); ++i) {
      const std::string padding(widths[i] - DisplayWidth(line[i]), ' ');
      out.append(i == 0 ? "" : "  ")
          .append(numeric[i] ? padding + line[i] : line[i] + padding);
    }
    out.erase(out.find_last_not_of(' ') + 1) += '\n';
  }
  return out;
}

}  // namespace

std::string Printer::Format(const v1::Table& table) {
  const bool heading = !std::ranges::equal(columns_, table.columns());
  columns_.assign(table.columns().begin(), table.columns().end());
  if (format_ == OutputFormat::kJson) return FormatJson(table);
  return format_ == OutputFormat::kCsv ? FormatCsv(table, heading)
                                       : FormatAligned(table, heading, widths_);
}

}  // namespace weir
