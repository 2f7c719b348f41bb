#include "cli/output/bars.h"

#include <algorithm>
#include <cmath>
#include <vector>

#include "cli/output/cell_text.h"
#include "common/base/cat.h"
#include "common/base/text.h"
#include "common/base/unicode.h"

namespace weir {

namespace {

constexpr size_t kMaxBarWidth = 60;

double MagnitudeOf(const v1::Cell& cell) {
  return std::abs(cell.real() + static_cast<double>(cell.integer()) +
                  static_cast<double>(cell.unsigned_integer()));
}

std::string FitTo(std::string text, size_t width) {
  if (DisplayWidth(text) > width) {
    // No character is longer, so a huge key takes few steps.
    text.resize(std::min(text.size(), 16 * width));
    while (!text.empty() && (!IsValidUtf8(text) || DisplayWidth(text) >= width))
      text.pop_back();
    text += "…";
  }
  return text.append(width - std::min(DisplayWidth(text), width), ' ');
}

std::string PadLeft(const std::string& text, size_t width) {
  return std::string(width - text.size(), ' ') + text;
}

}  // namespace

std::string BarChart::Draw(const v1::Table& ranking, size_t width) {
  struct Line {
    std::string key;
    std::string value;
    double size;
  };
  std::vector<Line> lines;
  size_t key_width = 0;
  size_t value_width = 0;
  double longest = 0;
  for (const v1::Table::Row& row : ranking.rows()) {
    std::vector<std::string> texts;
    for (const v1::Cell& cell : row.cells())
      texts.push_back(CellForTerminal(cell));
    const Line& line = lines.emplace_back(
        Line{Join({texts.begin(), texts.end() - 1}, "  "), texts.back(),
             MagnitudeOf(*row.cells().rbegin())});
    key_width = std::max(key_width, DisplayWidth(line.key));
    value_width = std::max(value_width, line.value.size());
    if (std::isfinite(line.size)) longest = std::max(longest, line.size);
  }
  const size_t rank_width = Cat(lines.size()).size();
  const size_t room = width - std::min(width, rank_width + value_width + 7);
  key_width = std::min(key_width, std::max<size_t>(room * 2 / 3, 1));
  const auto bar_width = static_cast<double>(
      std::min(room - std::min(room, key_width), kMaxBarWidth));

  const std::map<std::string, int> before = std::exchange(ranks_, {});
  std::string out;
  int rank = 0;
  for (const Line& line : lines) {
    ranks_[line.key] = ++rank;
    const auto was = before.find(line.key);
    const char* const move = before.empty()                              ? " "
                             : was == before.end() || was->second > rank ? "▲"
                             : was->second < rank                        ? "▼"
                                                                         : " ";
    out += Cat(PadLeft(Cat(rank), rank_width), ' ', move, ' ',
               FitTo(line.key, key_width), "  ",
               PadLeft(line.value, value_width), "  ");
    const double share = line.size > 0 ? std::min(line.size / longest, 1.0) : 0;
    for (auto left = std::lround(share * bar_width); left > 0; --left)
      out += "█";
    out.erase(out.find_last_not_of(' ') + 1) += '\n';
  }
  return out;
}

}  // namespace weir
