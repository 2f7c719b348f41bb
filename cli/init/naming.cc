#include "cli/init/naming.h"

#include <algorithm>
#include <cstdint>
#include <vector>

#include "absl/strings/ascii.h"
#include "absl/strings/str_split.h"
#include "common/base/cat.h"
#include "common/base/time.h"

namespace weir {
namespace {

using Words = std::initializer_list<std::string_view>;

std::vector<std::string> WordsOf(std::string_view name) {
  return absl::StrSplit(ToAbsl(name), '_', absl::SkipEmpty());
}

bool HasAny(std::string_view name, Words wanted) {
  return std::ranges::any_of(WordsOf(name), [&](const std::string& word) {
    return std::ranges::count(wanted, word) > 0;
  });
}

bool EndsInAny(std::string_view name, Words wanted) {
  return HasAny(name.substr(name.rfind('_') + 1), wanted);
}

double LengthOf(TimeRange span) {
  return span.empty()
             ? 0
             : static_cast<double>(span.last) - static_cast<double>(span.first);
}

}  // namespace

std::string SnakeCase(std::string_view name) {
  std::string snake;
  char previous = ' ';
  for (const char c : name) {
    const bool in_word =
        absl::ascii_isalnum(c) || static_cast<uint8_t>(c) >= 0x80;
    const bool starts_word =
        !in_word || (absl::ascii_isupper(c) && absl::ascii_islower(previous));
    if (starts_word && !snake.empty() && !snake.ends_with('_')) snake += '_';
    if (in_word) snake += absl::ascii_tolower(c);
    previous = c;
  }
  if (snake.ends_with('_')) snake.pop_back();
  return snake;
}

int ScoreAsTime(std::string_view name) {
  const Words kTimes = {"timestamp", "time",  "ts",  "datetime",
                        "t",         "epoch", "zeit"};
  const int score = HasAny(name, kTimes) ? (WordsOf(name).size() == 1 ? 8 : 6)
                    : HasAny(name, {"date", "at", "created", "when", "day",
                                    "datum", "occurred", "updated", "modified"})
                        ? 5
                        : 0;
  return score + HasAny(name, {"event", "created", "occurred"}) -
         3 * HasAny(name, {"updated", "modified", "last", "end", "session",
                           "ingested", "received"}) -
         10 * HasAny(name, {"birth", "birthday", "birthdate", "dob", "expires",
                            "expiry", "expiration", "due", "until"});
}

int ScoreAsRankedKey(std::string_view name) {
  return 2 * HasAny(name,
                    {"host",   "hostname", "page",    "path",     "product",
                     "sku",    "item",     "service", "user",     "customer",
                     "symbol", "endpoint", "device",  "sensor",   "name",
                     "url",    "account",  "country", "city",     "shop",
                     "store",  "region",   "zone",    "location", "station",
                     "app",    "ticker",   "category"}) -
         6 * HasAny(name,
                    {"session", "trace", "span", "request", "uuid", "guid",
                     "transaction", "txid", "vxid", "pid", "parent", "start"}) -
         2 * HasAny(name, {"message", "msg", "body", "text", "description",
                           "comment", "title"}) -
         HasAny(name, {"level", "severity", "status", "version", "type", "env",
                       "currency", "unit"}) -
         2 * (ScoreAsQuantity(name) > 0);
}

int ScoreAsQuantity(std::string_view name) {
  if (EndsInAny(
          name,
          {"id",         "ids",    "key",  "code",    "no",     "num",
           "number",     "pid",    "port", "zip",     "status", "year",
           "month",      "day",    "hour", "version", "seq",    "offset",
           "partition",  "tz",     "lat",  "lon",     "lng",    "latitude",
           "longitude",  "index",  "txid", "type",    "lsn",    "sequence",
           "generation", "bucket", "info"}))
    return -1;
  return 2 * HasAny(name,
                    {"value",    "amount",  "price",    "cost",    "revenue",
                     "sales",    "bytes",   "quantity", "qty",     "count",
                     "duration", "latency", "usage",    "volume",  "total",
                     "umsatz",   "betrag",  "preis",    "montant", "prix",
                     "importe",  "precio"}) +
         HasAny(name, {"total", "value", "amount", "user"}) +
         (NamesAmount(name) && HasAny(name, {"total"}));
}

bool NamesCategory(std::string_view name) {
  return name != "id" &&
         EndsInAny(name, {"id", "code", "type", "status", "zip", "zone"});
}

bool NamesAmount(std::string_view name) {
  return HasAny(name, {"amount", "price", "cost", "revenue", "sales",
                       "quantity", "qty", "umsatz", "betrag", "preis",
                       "montant", "prix", "importe", "precio"}) &&
         !HasAny(name, {"cumulative", "running"});
}

bool NamesAverage(std::string_view name) {
  return HasAny(name,
                {"duration", "latency", "usage", "percent", "ratio", "rate"});
}

bool NamesCounter(std::string_view name) {
  return EndsInAny(name, {"total", "count", "sum"});
}

bool NamesTime(std::string_view name) {
  return EndsInAny(name, {"time", "timestamp", "ts", "datetime", "date"});
}

bool NamesUpdate(std::string_view name) {
  return HasAny(name, {"updated", "update", "modified", "changed", "last"});
}

bool NamesDate(std::string_view name) {
  return HasAny(name, {"date", "day", "datum"});
}

bool MeansTotal(std::string_view name) {
  return WordsOf(name).size() <= 2 &&
         EndsInAny(name, {"total", "totals", "sum", "summe", "gesamt"});
}

bool NamesLabel(std::string_view name) {
  return EndsInAny(name, {"version", "ver", "release", "part", "sku", "code",
                          "id", "zip", "postcode", "phone", "ip"});
}

std::string WindowFor(size_t rows, TimeRange span) {
  // Finer windows than the rows would make the rankings larger than the data.
  const double per_row =
      LengthOf(span) / static_cast<double>(std::max<size_t>(rows, 1));
  return per_row <= kMinute ? "1m" : per_row <= kHour ? "1h" : "1d";
}

void ChooseSegment(size_t rows, TimeRange span, Draft& draft) {
  // Each segment has files of its own.
  const double days = LengthOf(span) / kDay;
  if (days <= 31 || static_cast<double>(rows) >= 10'000 * days) return;
  draft.group.Set("segment", days <= 3 * 365 ? "30d" : "365d",
                  "long, since the rows are few for their time");
}

}  // namespace weir
