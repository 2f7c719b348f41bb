#include "cli/output/bars.h"

#include <gmock/gmock.h>

namespace weir {
namespace {

v1::Table RankingOf(const std::vector<std::pair<std::string, int>>& keys) {
  v1::Table table;
  for (const auto& [key, value] : keys) {
    v1::Table::Row& row = *table.add_rows();
    row.add_cells()->set_text(key);
    row.add_cells()->set_integer(value);
  }
  return table;
}

TEST(BarChartTest, BarsFillTheWidthAndArrowsShowWhoHasMoved) {
  BarChart chart;
  EXPECT_EQ(chart.Draw(RankingOf({{"a", 10}, {"b", 5}, {"c", 0}}), 21),
            "1   a  10  ██████████\n"
            "2   b   5  █████\n"
            "3   c   0\n");
  EXPECT_EQ(chart.Draw(RankingOf({{"b", 20}, {"a", 10}, {"c", -4}}), 21),
            "1 ▲ b  20  ██████████\n"
            "2 ▼ a  10  █████\n"
            "3   c  -4  ██\n");
}

TEST(BarChartTest, AKeyIsCutAndNeverDrivesTheTerminal) {
  EXPECT_EQ(BarChart().Draw(RankingOf({{"\x1b[2J日本語のページ", 1}}), 27),
            "1   \\x1b[2J日本…  1  ██████\n");
}

}  // namespace
}  // namespace weir
