#ifndef WEIR_COMPUTE_RANKING_ROW_KEY_EXTRACTOR_H_
#define WEIR_COMPUTE_RANKING_ROW_KEY_EXTRACTOR_H_

#include <cstdint>
#include <span>
#include <string>
#include <vector>

#include "common/base/dictionary.h"
#include "storage/catalog/rule.h"
#include "storage/scan/named_column.h"

namespace weir {

// A row as a rule sees it.
struct Sample {
  uint32_t row;
  // Numbers in the sampler's dictionaries.
  uint32_t per;
  uint32_t key;
  Type type;
  int64_t value;
};

// Those keys whose hash leaves `remainder`, to rank a window in passes.
struct KeyShare {
  uint64_t modulus = 1;
  uint64_t remainder = 0;
};

// Turns batches into samples of one rule. It drops rows that fail the filter or
// have no value that ranks. Not thread-safe.
class RowKeyExtractor {
 public:
  // `rule` must outlive the sampler.
  RowKeyExtractor(const Rule& rule, KeyShare share)
      : rule_(&rule), share_(share) {}

  // Valid until the next call.
  std::span<const Sample> Take(const Rows& rows);

  // Call when series ordinals start to mean other series.
  void ForgetSeries() { by_ordinal_.clear(); }

  Dictionary keys;
  Dictionary pers;

 private:
  static constexpr uint32_t kUnknown = ~uint32_t{0};
  static constexpr uint32_t kNotInShare = kUnknown - 1;
  struct Numbers {
    uint32_t per = 0;
    uint32_t key = kUnknown;
  };

  void Bind(const Rows& rows);
  // Sets all of `samples_` but their keys.
  void SelectValues(const Rows& rows);
  // Appends the row's key to `bytes_` and returns its `per` key, or returns
  // kNotInShare.
  uint32_t WriteKeys(size_t row);
  uint32_t NumberPer(size_t row);
  // Numbers the keys of all samples, if `by` and `per` are each at most one
  // column of the rows.
  bool NumberByColumns();
  // Numbers the keys of `unknown_`.
  void NumberKeys(const RowBatch& batch, bool per_series);

  const Rule* rule_;
  KeyShare share_;
  // Where the keys follow from the series, each series pays for them once.
  std::vector<Numbers> by_ordinal_;

  // Bound to the current batch.
  std::vector<NamedColumn> by_;
  std::vector<NamedColumn> per_;
  // Those of `by_`, if the keys name their tags.
  std::vector<std::string> names_;
  Buffer<uint8_t> selected_;
  Buffer<Sample> samples_;
  // The places of the samples whose keys must be looked up, and those keys.
  std::vector<uint32_t> unknown_;
  std::string bytes_;
  std::string per_key_;
  Buffer<char> text_;
  // In `bytes_` or `text_`.
  std::vector<std::string_view> written_;
};

}  // namespace weir

#endif  // WEIR_COMPUTE_RANKING_ROW_KEY_EXTRACTOR_H_
