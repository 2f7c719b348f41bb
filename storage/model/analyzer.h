#ifndef WEIR_STORAGE_MODEL_ANALYZER_H_
#define WEIR_STORAGE_MODEL_ANALYZER_H_

#include <cstdint>

#include <string>
#include <string_view>
#include <vector>

#include "absl/functional/function_ref.h"
#include "common/base/status.h"

namespace weir {

// How a full-text search (MATCH) splits text into tokens. The enum's values are
// stored on disk.
enum class Analyzer : uint8_t {
  kNone = 0,
  kKeyword = 1,   // The whole text.
  kSimple = 2,    // Runs of letters, in lower case.
  kStandard = 3,  // Words as Unicode's UAX #29 bounds them, in lower case.
  kUrl = 4,       // Runs of letters and digits, as they are.
};

// Returns the names that users write, in the order of the enum from kKeyword
// on.
const std::vector<std::string>& AnalyzerNames();

StatusOr<Analyzer> AnalyzerNamed(std::string_view name);

// Calls `visit` with each token of `text`. A token is valid only during the
// call. Bytes that are not UTF-8 separate tokens.
void ForEachToken(Analyzer analyzer, std::string_view text,
                  absl::FunctionRef<void(std::string_view)> visit);

// A quick test that avoids splitting `text`. False means that `token` is
// certainly not one of its tokens.
bool MayHaveToken(Analyzer analyzer, std::string_view text,
                  std::string_view token);

}  // namespace weir

#endif  // WEIR_STORAGE_MODEL_ANALYZER_H_
