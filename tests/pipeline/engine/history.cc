#include "tests/pipeline/engine/history.h"

#include <algorithm>

#include <array>
#include "common/base/cat.h"
#include "common/base/text.h"

namespace weir::model_test {

namespace {

constexpr int64_t kWrongUnit = 1000;

std::string AsJson(Random& random, const WrittenRow& written) {
  std::vector<std::string> items;
  for (const auto& [name, value] : written.row->tags)
    items.push_back(Cat('"', name, "\":\"", value, '"'));
  for (const auto& [name, value] : written.row->numbers)
    items.push_back(Cat('"', name, "\":", value));
  if (written.wrong_time) items.push_back(Cat("\"w\":", *written.wrong_time));
  items.insert(items.begin() + random.Between(0, std::ssize(items)),
               Cat("\"t\":", written.row->time));
  return Cat('{', Join(items, ","), '}');
}

std::string AsLine(Random& random, const Row& row) {
  std::string series = "lines";
  for (const auto& [name, value] : row.tags)
    series.insert(random.OneIn(2) ? 5 : series.size(),
                  Cat(',', name, '=', value));
  std::vector<std::string> items;
  // x comes both as an integer and as a float.
  for (const auto& [name, value] : row.numbers)
    items.push_back(
        Cat(name, '=', value, name == "x" && !random.OneIn(4) ? "i" : ""));
  return Cat(series, ' ', Join(items, ","), ' ', row.time);
}

bool Covers(const Deletion& deletion, const Row& row) {
  const auto [version, partition, offset, place] = row.precedence;
  const auto has = [&](const auto& tag) {
    return row.tags.contains(tag.first) && row.tags.at(tag.first) == tag.second;
  };
  return deletion.ends.contains(partition) &&
         offset < deletion.ends.at(partition) && row.time >= deletion.first &&
         row.time <= deletion.last && std::ranges::all_of(deletion.where, has);
}

}  // namespace

std::string NameOf(Table table) {
  return std::array{"measure", "stream", "lines", "trace",
                    "property"}[static_cast<size_t>(table)];
}

std::string KindOf(Table table) {
  return table == Table::kLines ? "measure" : NameOf(table);
}

History::Outcome History::Expect(
    Table table, const std::map<int32_t, int64_t>& next_offsets) const {
  Outcome outcome;
  std::vector<Row> written;
  for (const auto& [partition, next_offset] : next_offsets) {
    outcome.rows[partition] = outcome.rejected[partition] = 0;
    for (Offset offset = 0; offset < next_offset; ++offset) {
      const LogRecord& record = logs.at({table, partition}).at(offset);
      for (size_t place = 0; place < record.rows.size(); ++place) {
        const auto& [row, wrong_time] = record.rows[place];
        if (!row || (record.read_wrongly && !wrong_time)) {
          ++outcome.rejected[partition];
          outcome.dead_letters.push_back(
              Cat(partition, '/', offset, '/', place));
          continue;
        }
        ++outcome.rows[partition];
        written.emplace_back(*row).time =
            record.read_wrongly ? *wrong_time : row->time;
      }
    }
  }
  std::erase_if(written, [&](const Row& row) {
    return table != Table::kProperty && row.time < retained_from;
  });
  for (const Deletion& deletion : deletions) {
    if (deletion.table != table) continue;
    // Chosen by a tag outside the entity, a deleted row goes on hiding older
    // ones.
    const bool hides =
        table == Table::kProperty ||
        (table == Table::kMeasure && deletion.where.contains("b"));
    for (Row& row : written) row.deleted |= Covers(deletion, row);
    if (!hides)
      std::erase_if(written,
                    [&](const Row& row) { return Covers(deletion, row); });
  }
  outcome.visible = Visible(table, written);
  std::erase_if(outcome.visible, [](const Row& row) { return row.deleted; });
  std::ranges::sort(outcome.dead_letters);
  return outcome;
}

void History::Delete(Deletion deletion) {
  for (const auto& [place, log] : logs) {
    if (place.first == deletion.table)
      deletion.ends[place.second] = std::ssize(log);
  }
  deletions.push_back(std::move(deletion));
}

LogRecord RecordMaker::Make(Random& random, Place place, Offset offset) {
  const Table table = place.first;
  LogRecord record = {.timestamp = random.Between(1, 4)};
  if (table == Table::kProperty && random.OneIn(5)) {
    record.key = Cat('i', random.Between(0, keys));
    const Row deletion = {record.timestamp,
                          {{"id", record.key}},
                          {},
                          {0, place.second, offset, 0},
                          true};
    record.rows = {{deletion, record.timestamp}};
    return record;
  }
  for (int64_t number = 0, count = random.Between(1, 3); number < count;
       ++number) {
    WrittenRow& written = record.rows.emplace_back();
    if (random.OneIn(30)) {
      record.text += "nonsense\n";
      continue;
    }
    clock += random.OneIn(3);
    Row& row = written.row.emplace(Row{
        (ordered && !random.OneIn(40) ? clock : random.Between(-steps, steps)) *
        step});
    row.precedence = {record.timestamp, place.second, offset, number};
    if (!random.OneIn(12))
      row.tags["a"] =
          Cat('a', std::min(random.Between(0, keys), random.Between(0, keys)));
    if (!random.OneIn(5)) row.tags["b"] = Cat('b', random.Between(0, 2));
    if (table >= Table::kTrace)
      row.tags["id"] = Cat('i', random.Between(0, keys));
    // Quarters, so that the model's sums are exact.
    if (!random.OneIn(4))
      row.numbers["x"] = static_cast<double>(random.Between(-2, 5));
    if (!random.OneIn(4) || (table == Table::kLines && row.numbers.empty()))
      row.numbers["y"] = static_cast<double>(random.Between(-8, 40)) / 4;
    if (table == Table::kLines) {
      if (int64_t wrong = 0;
          !__builtin_mul_overflow(row.time, kWrongUnit, &wrong))
        written.wrong_time = wrong;
    } else if (!random.OneIn(8)) {
      // Few, so that rows overwrite those of the right mapping and each other.
      written.wrong_time = random.Between(-1, 1) * step;
    }
    record.text += (table == Table::kLines ? AsLine(random, row)
                                           : AsJson(random, written)) +
                   "\n";
  }
  return record;
}

std::string SourcesText(bool wrong) {
  const std::string time =
      Cat("timestamp: ", wrong ? "w" : "t", ", precision: ns}\n");
  return Cat(
      "sources:\n- {topic: measure, format: json, group: g0, measure: "
      "measure, ",
      time, "- {topic: stream, format: json, group: g1, stream: stream, ", time,
      "- {topic: trace, format: json, group: g3, trace: trace, ", time,
      "- {topic: property, format: json, group: g4, property: property, ", time,
      "- {topic: lines, format: influx, group: g2, precision: ",
      wrong ? "us" : "ns", "}\n");
}

std::string SchemaText(Table table) {
  if (table == Table::kLines) return "";
  const std::string tags = "tags: {a: string, b: string, x: int, y: float";
  if (table == Table::kTrace)
    return Cat(
        ", traces: [{name: trace, trace_id: id, span_id: b, ", tags,
        ", id: string}, index: {x: {type: tree, with: [a]}, b: inverted}}]");
  // Old revisions stay, since the model knows only the log.
  if (table == Table::kProperty)
    return Cat(", tombstone_ttl: 50000d, properties: [{name: property, ", tags,
               "}}]");
  return table == Table::kMeasure
             ? ", measures: [{name: measure, entity: [a], tags: {a: string, b: "
               "string}, fields: {x: int, y: float}}]"
             : ", streams: [{name: stream, entity: [a], tags: {a: string, b: "
               "string, x: int, y: float}, index: {b: inverted, x: skipping}}]";
}

}  // namespace weir::model_test
