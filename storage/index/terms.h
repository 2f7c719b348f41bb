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

// The terms of an index file are the values of tags, the elements of their
// arrays and the texts in their maps, each under its path. With an analyzer,
// text gives its tokens instead. A long term counts with its start, so a search
// gives candidates.

// The columns that have terms in a file, each with its analyzer or kNone.
using IndexedColumns = std::map<ColumnId, Analyzer>;

IndexedColumns ColumnsWithRole(const Resource& resource, Role role);

// Collects the terms of a file's documents.
class TermCollector {
 public:
  // `tags` has the form of a series key. Requires: `document` rises from call
  // to call.
  void Add(ResourceId resource, std::string_view tags, uint32_t document);
  // The same for one value.
  void Add(ResourceId resource, ColumnId column, Analyzer analyzer,
           ValueRef value, uint32_t document);

  void WriteTo(IndexFileWriter& file) const;
  // With what WriteTo() will need.
  size_t MemoryBytes() const { return bytes_; }

 private:
  static constexpr uint32_t kNoList = ~uint32_t{0};
  // Many terms have one document, and need no list.
  struct Documents {
    uint32_t first;
    uint32_t last;
    uint32_t list = kNoList;
  };
  struct Terms {
    // As they stand in a series key.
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
  // By hash. It stays in the processor's cache, as the dictionary does not.
  std::vector<Recent> recent_;
};

// The terms that every document must have that can pass some filter.
struct TermPlan {
  // Nothing if the terms of those columns do not narrow the filter down.
  static std::optional<TermPlan> For(const Resource& resource,
                                     const IndexedColumns& columns,
                                     const Filter& filter);

  StatusOr<Postings> Search(IndexFileReader& file) const;

  // A document needs all of the terms and children, or else one. There is one
  // at least if it needs all.
  bool needs_all = false;
  std::vector<std::string> terms;
  std::vector<TermPlan> children;
};

// What `operand` must equal in a column of type `type`, or among its elements,
// if that is certain.
std::optional<ValueRef> OperandAs(Type type, const Value& operand);

}  // namespace weir

#endif  // WEIR_STORAGE_INDEX_TERMS_H_
