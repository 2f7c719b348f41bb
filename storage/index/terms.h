#ifndef WEIR_STORAGE_INDEX_TERMS_H_
#define WEIR_STORAGE_INDEX_TERMS_H_

#include <map>
#include <optional>
#include <string>
#include <vector>

#include "common/base/dictionary.h"
#include "storage/catalog/resource.h"
#include "storage/index/index_file.h"
#include "storage/model/filter.h"

namespace weir {

// The terms of an inverted index are the values of tags, the elements of
// arrays, and the strings in maps, each with its path. If the column has an
// analyzer, its text is indexed as tokens instead. A long term is cut off, so a
// search returns candidates that the caller must still test.

// The indexed columns of a file, each with its analyzer or Analyzer::kNone.
using IndexedColumns = std::map<ColumnId, Analyzer>;

IndexedColumns ColumnsWithRole(const Resource& resource, Role role);

// Collects in memory the terms of the documents of one index file. Not
// thread-safe.
class TermCollector {
 public:
  // Adds the terms of `tags`, which has the form of a series key. Requires:
  // `document` is not lower than in the previous call.
  void Add(ResourceId resource, std::string_view tags, uint32_t document);
  // Adds the terms of one value, with the same requirement.
  void Add(ResourceId resource, ColumnId column, Analyzer analyzer,
           ValueRef value, uint32_t document);

  void WriteTo(IndexFileWriter& file) const;
  // The result includes the memory that WriteTo() will need.
  size_t MemoryBytes() const { return bytes_; }

 private:
  static constexpr uint32_t kNoList = ~uint32_t{0};
  // The documents of one term. Many terms have only one, and need no entry in
  // `lists_`.
  struct Documents {
    uint32_t first;
    uint32_t last;
    uint32_t list = kNoList;
  };
  struct Terms {
    // The terms, encoded as tags of a series key.
    Dictionary tags;
    std::vector<Documents> documents;
  };

  // A token that a document is known to have.
  struct Recent {
    std::string_view token;
    ColumnId column = 0;
    uint32_t document = kNoList;
  };

  // Returns the collector's copy of `tag`.
  std::string_view Add(Terms& terms, std::string_view tag, uint32_t document);

  std::map<ResourceId, Terms> resources_;
  std::vector<std::vector<uint32_t>> lists_;
  size_t bytes_ = 0;
  // A small cache of the tokens that were added last, indexed by their hash.
  // Unlike the dictionary, it fits into the processor's cache.
  std::vector<Recent> recent_;
};

// A search of an inverted index that finds at least the documents that pass
// some filter. It is a tree of ANDs and ORs of terms.
struct TermPlan {
  // Returns nothing if an index on `columns` cannot narrow down `filter`.
  static std::optional<TermPlan> For(const Resource& resource,
                                     const IndexedColumns& columns,
                                     const Filter& filter);

  StatusOr<Postings> Search(IndexFileReader& file) const;

  // True for an AND of the terms and children, and false for an OR. An AND has
  // at least one of them.
  bool needs_all = false;
  std::vector<std::string> terms;
  std::vector<TermPlan> children;
};

// Converts `operand` to the one value that equals it in a column of `type`, or
// among the elements of such a column. Returns nothing if no single value is
// certain.
std::optional<ValueRef> OperandAs(Type type, const Value& operand);

}  // namespace weir

#endif  // WEIR_STORAGE_INDEX_TERMS_H_
