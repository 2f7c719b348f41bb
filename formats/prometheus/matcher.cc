#include "formats/prometheus/matcher.h"

#include <algorithm>
#include <cstddef>
#include <memory>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "absl/container/flat_hash_set.h"
#include "common/base/text.h"
#include "re2/re2.h"

namespace weir {
namespace {

// The texts of an expression such as `a|b\.c` or `(a|b)`, as dashboards write
// for a choice. None for any other.
std::vector<std::string> Alternatives(std::string_view expression) {
  constexpr std::string_view kSpecial = R"(\.+*?()|[]{}^$)";
  if (expression.starts_with('(') && expression.ends_with(')'))
    expression = expression.substr(1, expression.size() - 2);
  const auto special = [&](size_t i) {
    return i < expression.size() &&
           kSpecial.find(expression[i]) != kSpecial.npos;
  };
  std::vector<std::string> texts(1);
  for (size_t i = 0; i < expression.size(); ++i) {
    if (expression[i] == '|') {
      texts.emplace_back();
    } else if (!special(i) || (expression[i] == '\\' && special(++i))) {
      texts.back() += expression[i];
    } else {
      return {};
    }
  }
  return texts;
}

// Go also names a group by `(?<name>`, and RE2 only by `(?P<name>`.
std::string InSyntaxOfRe2(const std::string& expression) {
  // Such a start, or else quoted text, an escape, a class or any one byte.
  static const RE2* const kPiece =
      new RE2(R"((?s)(\(\?<\w|\\Q.*?(?:\\E|$)|\\.|)"
              R"(\[\^?\]?(?:\[:\^?\w+:\]|\\.|[^\]])*\]|.))",
              RE2::Latin1);
  if (expression.find("(?<") == expression.npos) return expression;
  std::string result;
  re2::StringPiece rest(expression);
  for (std::string piece; RE2::Consume(&rest, *kPiece, &piece);)
    result += piece.starts_with("(?<") ? piece.insert(2, "P") : piece;
  return result;
}

}  // namespace

StatusOr<LabelMatcher> LabelMatcher::Create(Op op, std::string name,
                                            std::string value) {
  LabelMatcher matcher;
  matcher.name_ = std::move(name);
  matcher.negated_ = op == Op::kNotEqual || op == Op::kNotMatches;
  matcher.listed_ = op == Op::kEqual || op == Op::kNotEqual
                        ? std::vector{value}
                        : Alternatives(value);
  if (!matcher.listed_.empty()) {
    // RE2 would refuse a long list as too large.
    matcher.test_ = [texts = absl::flat_hash_set<std::string>(
                         matcher.listed_.begin(), matcher.listed_.end())](
                        std::string_view text) {
      return texts.contains(ToAbsl(text));
    };
  } else {
    RE2::Options options(RE2::Quiet);
    options.set_dot_nl(true);
    const auto expression =
        std::make_shared<const RE2>(InSyntaxOfRe2(value), options);
    if (!expression->ok())
      return InvalidArgument(Quote(value), " is not a regular expression: ",
                             Printable(expression->error()));
    matcher.test_ = [expression](std::string_view text) {
      return RE2::FullMatch({text.data(), text.size()}, *expression);
    };
  }
  if (matcher.negated_ || matcher.Accepts(std::string_view()))
    matcher.listed_.clear();
  return matcher;
}

bool LabelMatcher::Accepts(const Labels& labels) const {
  const auto label = std::ranges::find(labels, name_, &Label::name);
  return Accepts(label == labels.end() ? std::string_view() : label->value);
}

}  // namespace weir
