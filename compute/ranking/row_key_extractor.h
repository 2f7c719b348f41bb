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

// What one row contributes to a rule.
struct Sample {
  // The row's index in its batch.
  uint32_t row;
  // The numbers of the row's keys in RowKeyExtractor::pers and
  // RowKeyExtractor::keys.
  uint32_t per;
  uint32_t key;
  // The type and the bits of the value that is aggregated.
  Type type;
  int64_t value;
};

// Selects the keys whose hash, divided by `modulus`, leaves `remainder`. A
// window with too many keys for memory is ranked in several passes, one
// partition at a time.
struct KeyPartition {
  uint64_t modulus = 1;
  uint64_t remainder = 0;
};

// Turns batches of rows into the samples of one rule. It drops rows that fail
// the rule's filter, have no value that can be ranked, or have a key outside
// the partition. Not thread-safe.
class RowKeyExtractor {
 public:
  // `rule` must outlive the extractor.
  RowKeyExtractor(const Rule& rule, KeyPartition partition)
      : rule_(&rule), partition_(partition) {}

  // Returns the samples of a batch, which are valid until the next call.
  std::span<const Sample> Take(const Rows& rows);

  // Clears the cache of each series' keys, which is indexed by the series
  // ordinals in batches. The caller must call this whenever those ordinals
  // start to mean other series.
  void ForgetSeries() { by_ordinal_.clear(); }

  // These dictionaries number the ranked keys and the `per` keys seen so far.
  // rank_key.h describes both kinds of key.
  Dictionary keys;
  Dictionary pers;

 private:
  static constexpr uint32_t kUnknown = ~uint32_t{0};
  static constexpr uint32_t kOtherPartition = kUnknown - 1;
  struct Numbers {
    uint32_t per = 0;
    uint32_t key = kUnknown;
  };

  void Bind(const Rows& rows);
  // Fills `samples_`, except for their `per` and `key`.
  void SelectValues(const Rows& rows);
  // Appends the row's ranked key to `bytes_`, and returns the number of its
  // `per` key. Returns kOtherPartition instead if the key is outside the
  // partition.
  uint32_t WriteKeys(size_t row);
  uint32_t NumberPer(size_t row);
  // The fast path, which numbers the keys of all samples if `by` and `per` are
  // each at most one column of the rows. Returns whether it applied.
  bool NumberByColumns();
  // Numbers the keys of the samples in `unknown_`.
  void NumberKeys(const RowBatch& batch, bool per_series);

  const Rule* rule_;
  KeyPartition partition_;
  // The keys of each series ordinal, cached where the keys depend only on the
  // series.
  std::vector<Numbers> by_ordinal_;

  // The rule's columns in the current batch.
  std::vector<NamedColumn> by_;
  std::vector<NamedColumn> per_;
  // The names of the columns in `by_`, if the keys include tag names.
  std::vector<std::string> names_;
  Buffer<uint8_t> selected_;
  Buffer<Sample> samples_;
  // The indexes of the samples whose keys must be looked up, and the bytes of
  // those keys.
  std::vector<uint32_t> unknown_;
  std::string bytes_;
  std::string per_key_;
  Buffer<char> text_;
  // The encoded keys, which point into `bytes_` or `text_`.
  std::vector<std::string_view> written_;
};

}  // namespace weir

#endif  // WEIR_COMPUTE_RANKING_ROW_KEY_EXTRACTOR_H_
