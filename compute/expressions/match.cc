#include "compute/expressions/match.h"

#include <set>
#include <string>
#include <utility>
#include "common/base/text.h"
#include "storage/model/analyzer.h"

namespace weir {

Status TokenizeMatch(std::string_view column_analyzer,
                     std::string_view operand_analyzer, Filter& match) {
  WEIR_ASSIGN_OR_RETURN(match.analyzer, AnalyzerNamed(column_analyzer));
  WEIR_ASSIGN_OR_RETURN(
      const Analyzer tokenizer,
      AnalyzerNamed(operand_analyzer.empty() ? column_analyzer
                                             : operand_analyzer));
  std::set<std::string> tokens;
  for (const Value& text : std::exchange(match.values, {})) {
    if (text.type != Type::kString)
      return InvalidArgument("MATCH on ", Quote(match.name),
                             " takes text, not a value of the type ",
                             TypeName(text.type));
    ForEachToken(tokenizer, text.bytes,
                 [&](std::string_view token) { tokens.emplace(token); });
  }
  for (const std::string& token : tokens)
    match.values.push_back({Type::kString, 0, token});
  return OkStatus();
}

}  // namespace weir
