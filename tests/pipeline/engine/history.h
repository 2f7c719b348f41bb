#ifndef WEIR_TESTS_PIPELINE_ENGINE_HISTORY_H_
#define WEIR_TESTS_PIPELINE_ENGINE_HISTORY_H_

#include <map>
#include <optional>
#include <string>
#include <vector>

#include "storage/model/offset.h"
#include "tests/pipeline/engine/plain_model.h"
#include "tests/support/random.h"

namespace weir::model_test {

inline constexpr Table kTables[] = {Table::kMeasure, Table::kStream,
                                    Table::kLines, Table::kTrace,
                                    Table::kProperty};
std::string NameOf(Table table);

// The key under which a rule or a source names it.
std::string KindOf(Table table);

// A table's topic, and a partition of it.
using Place = std::pair<Table, int32_t>;

// A row of JSON has its time under `t`, and may have a wrong one under `w`.
// Line protocol is read wrongly by taking its nanoseconds for microseconds.
struct WrittenRow {
  // Nothing for text that is no row.
  std::optional<Row> row;
  std::optional<int64_t> wrong_time;
};

struct LogRecord {
  std::string text;
  int64_t timestamp = 0;
  std::vector<WrittenRow> rows;
  // The mapping under which it was last read.
  bool read_wrongly = false;
  // Of the property that it deletes with a null value, if any.
  std::string key;
};

struct Deletion {
  Table table;
  std::map<std::string, std::string> where;
  int64_t first = INT64_MIN;
  int64_t last = INT64_MAX;
  // By partition: the log's end at the time.
  std::map<int32_t, int64_t> ends;
};

// All that has been written, deleted and replayed, and what follows from it.
struct History {
  struct Outcome {
    std::vector<Row> visible;
    // By partition. They count deleted rows too.
    std::map<int32_t, int64_t> rows;
    std::map<int32_t, int64_t> rejected;
    // Each as "PARTITION/OFFSET/ROW", sorted.
    std::vector<std::string> dead_letters;
  };

  // `next_offsets` says how far each partition has been read.
  Outcome Expect(Table table,
                 const std::map<int32_t, int64_t>& next_offsets) const;

  // Fills in the ends.
  void Delete(Deletion deletion);

  std::map<Place, std::vector<LogRecord>> logs;
  std::vector<Deletion> deletions;
  int64_t retained_from = INT64_MIN;
};

// Makes records of few keys and times, so that rows overwrite and scores tie.
struct RecordMaker {
  LogRecord Make(Random& random, Place place, Offset offset);

  int64_t keys = 3;
  int64_t step = 1;
  int64_t steps = 4;
  bool ordered = false;
  int64_t clock = 0;
};

// The `sources` of a config for the tables, in the groups g0, g1 and so on.
std::string SourcesText(bool wrong);
// The resources of a table's group, after a comma.
std::string SchemaText(Table table);

}  // namespace weir::model_test

#endif  // WEIR_TESTS_PIPELINE_ENGINE_HISTORY_H_
