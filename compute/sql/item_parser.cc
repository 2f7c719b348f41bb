#include "compute/sql/item_parser.h"

#include <string>
#include <utility>

namespace weir {
namespace {

StatusOr<int64_t> ParseWidth(TokenReader& in) {
  const Token& first = in.Peek();
  std::string text;
  while (in.NextIsName() || in.Peek().kind == Token::Kind::kNumber)
    text += in.Take().text;
  const int64_t width = ParseDuration(text).value_or(0);
  if (width <= 0)
    return in.ErrorAt(first, "expected a duration such as 1m, 6h, 1d or 1w");
  return width;
}

Status ParseArgument(TokenReader& in, Statement::Item& item) {
  if (item.function == Reducer::kCount &&
      (in.NextIs("*") || in.Peek().kind == Token::Kind::kNumber)) {
    in.Take();
    item.counts_rows = true;
    return OkStatus();
  }
  item.distinct = in.NextIs("DISTINCT") && in.NextIsName(1);
  if (item.distinct && item.function != Reducer::kCount)
    return in.ErrorAt(in.Peek(), "only COUNT takes DISTINCT");
  if (item.distinct) in.Take();
  WEIR_ASSIGN_OR_RETURN(item.name, in.ReadColumn());
  item.as_float = in.NextIs("::");
  if (!item.as_float) return OkStatus();
  in.Take();
  return in.Expect("FLOAT");
}

}  // namespace

StatusOr<Reducer> ParseFunction(TokenReader& in) {
  for (const auto& [word, reducer] : {std::pair("COUNT", Reducer::kCount),
                                      {"SUM", Reducer::kSum},
                                      {"MEAN", Reducer::kMean},
                                      {"AVG", Reducer::kMean},
                                      {"MIN", Reducer::kMin},
                                      {"MAX", Reducer::kMax}}) {
    if (in.Accept(word)) return reducer;
  }
  return in.Unexpected();
}

StatusOr<Statement::Item> ParseItem(TokenReader& in) {
  Statement::Item item = {.name = {.at = in.Peek().at}};
  if (!in.NextIs("(", 1)) {
    WEIR_ASSIGN_OR_RETURN(item.name, in.ReadColumn());
    return item;
  }
  if (!in.Accept("TIME")) {
    WEIR_ASSIGN_OR_RETURN(item.function, ParseFunction(in));
  }
  in.Take();
  if (item.function) {
    WEIR_RETURN_IF_ERROR(ParseArgument(in, item));
  } else {
    WEIR_ASSIGN_OR_RETURN(item.window_ns, ParseWidth(in));
  }
  WEIR_RETURN_IF_ERROR(in.Expect(")"));
  return item;
}

}  // namespace weir
