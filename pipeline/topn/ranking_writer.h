#ifndef WEIR_PIPELINE_TOPN_RANKING_WRITER_H_
#define WEIR_PIPELINE_TOPN_RANKING_WRITER_H_

#include <cstdint>
#include <map>
#include <string_view>
#include <vector>

#include "compute/ranking/ranking.h"
#include "ingest/batch/row_builder.h"
#include "storage/index/series_table.h"

namespace weir {

// Turns rankings into rows of `_top_n_result`, each with a higher version than
// any before it.
class RankingWriter {
 public:
  // Versions start above those of every commit up to `commit`.
  explicit RankingWriter(uint64_t commit)
      : version_(static_cast<int64_t>(commit + 1) << 28) {}

  // Later rows take their ordinals from `series`, which must outlive its use.
  void UseSeriesTable(SeriesTable& series) { series_ = &series; }

  void Write(const Resource& rankings, size_t level, int64_t start,
             std::string_view per, const EncodedRanking& ranking);

  // Appends the rows written since the last call.
  void Take(std::vector<RowBatch>& batches);

 private:
  SeriesTable* series_ = nullptr;
  int64_t version_;
  std::map<ResourceId, RowBuilder> rows_;
};

}  // namespace weir

#endif  // WEIR_PIPELINE_TOPN_RANKING_WRITER_H_
