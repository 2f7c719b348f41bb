#include <optional>
#include <set>
#include <string>
#include <string_view>
#include <utility>

#include "cli/config/sections.h"
#include "common/base/text.h"
#include "formats/otlp/schema.h"
#include "ingest/formats/otlp/signal.h"

namespace weir {
namespace {

// Nothing unless the name has the word of just one signal.
std::optional<Kind> SignalIn(std::string_view name) {
  static constexpr std::pair<std::string_view, Kind> kWords[] = {
      {"log", Kind::kStream},
      {"span", Kind::kTrace},
      {"trace", Kind::kTrace},
      {"tracing", Kind::kTrace},
      {"metric", Kind::kMeasure}};
  std::set<Kind> found;
  // Whole words only, since a "catalog" has no logs.
  ForEachToken(Analyzer::kSimple, name, [&](std::string_view token) {
    for (const auto& [word, kind] : kWords) {
      if (token == word || token == Cat(word, 's')) found.insert(kind);
    }
  });
  return found.size() == 1 ? std::optional(*found.begin()) : std::nullopt;
}

}  // namespace

std::optional<Kind> OtlpKind(const Setting& source) {
  if (Lowercase(Trim(source["format"].Text())) != "otlp") return std::nullopt;
  static constexpr Kind kSignals[] = {Kind::kStream, Kind::kTrace,
                                      Kind::kMeasure, Kind::kTrace};
  if (source["signal"].present())
    return kSignals[source["signal"].Choice(
        {"logs", "traces", "metrics", "spans"}, 0)];
  if (source["stream"].present()) return Kind::kStream;
  if (source["trace"].present()) return Kind::kTrace;
  std::optional<Kind> kind = SignalIn(source["topic"].Text());
  if (!kind) kind = SignalIn(source["group"].Text());
  if (!kind)
    source.Fail(
        "the name of topic ", Quote(source["topic"].Text()),
        " does not say what it holds; set `signal` to logs, traces or metrics");
  return kind.value_or(Kind::kMeasure);
}

std::string DeclareOtlp(const Setting& source, const Group& group,
                        Declarations& out) {
  const Kind kind = OtlpKind(source).value_or(group.kind);
  if (kind != group.kind)
    source["group"].Fail("the source reads ", SignalName(kind), ", but group ",
                         Quote(group.name), " holds ", PluralOf(group.kind),
                         "; each signal needs a group of its own");
  for (const Kind other : {Kind::kStream, Kind::kTrace}) {
    if (other != kind && source[KindName(other)].present())
      source[KindName(other)].Fail('`', KindName(other), "` does not apply to ",
                                   SignalName(kind));
  }
  if (kind == Kind::kMeasure || kind != group.kind) return "";
  std::string name =
      source[KindName(kind)].Text(kind == Kind::kTrace ? "spans" : "logs");
  const Resource* declared = FindDeclared(out, group.name, name);
  if (declared == nullptr) {
    out.resources.push_back(OtlpResource(kind, group.name, name));
  } else if (!declared->otlp) {
    source.Fail("OTLP brings its own columns, but group ", Quote(group.name),
                " declares ", Quote(name), "; remove that, or set `",
                KindName(kind), "` to another name");
  }
  return name;
}

}  // namespace weir
