#ifndef WEIR_STORAGE_INDEX_INDEX_FILE_H_
#define WEIR_STORAGE_INDEX_INDEX_FILE_H_

#include <cstdint>
#include <span>
#include <string>
#include <string_view>

#include <functional>
#include "storage/index/sorted_table.h"
#include "storage/model/part_info.h"
#include "storage/model/postings.h"

namespace weir {

// Writes one immutable .seg file of an inverted index. The file has two sorted
// tables. The table of documents maps keys to stored bytes, and a document's
// number is its position there. The table of terms maps each term to the
// numbers of the documents that have it. Not thread-safe.
class IndexFileWriter {
 public:
  // `fs` must outlive the writer.
  IndexFileWriter(FileSystem& fs, std::string path,
                  size_t term_block_bytes = kTableBlockBytes)
      : file_(fs, std::move(path)), terms_(file_, term_block_bytes) {}

  // Returns the document's number. Requires: `key` is greater than all earlier
  // keys.
  uint32_t AddDocument(std::string_view key, std::string_view stored);
  // Requires: `term` is greater than all earlier terms, and `documents` is
  // sorted.
  void AddTerm(std::string_view term, std::span<const uint32_t> documents);

  // Completes the file, but does not sync it.
  StatusOr<PartInfo> Finish(FileId id);

 private:
  ChunkFileWriter file_;
  TableWriter documents_{file_};
  TableWriter terms_;
  std::string postings_;
};

// Reads a file that IndexFileWriter wrote. Not thread-safe.
class IndexFileReader {
 public:
  // `fs` must outlive the reader.
  static StatusOr<IndexFileReader> Open(const FileSystem& fs,
                                        const std::string& path);

  TableCursor& documents() { return documents_; }
  TableCursor& terms() { return terms_; }

  // Returns the documents that have the term at which the cursor terms()
  // stands.
  StatusOr<Postings> CurrentPostings() const;
  // As CurrentPostings(), but it replaces `documents` by the sorted numbers.
  Status CurrentDocuments(std::vector<uint32_t>& documents) const;
  // Returns the documents that have `term`, which may be none.
  StatusOr<Postings> Search(std::string_view term);

 private:
  IndexFileReader(const FileSystem& fs, const std::string& path,
                  ByteReader& footer)
      : name_(fs.Describe(path)),
        documents_(fs, path, footer),
        terms_(fs, path, footer) {}

  std::string name_;
  TableCursor documents_;
  TableCursor terms_;
};

// Merges `inputs`, which are ordered from oldest to newest, into `output`. If
// several documents have the same key, the newest is kept. `keep`, if set,
// selects documents by their keys. The merge needs four bytes of memory for
// each document.
Status MergeIndexFiles(
    std::span<IndexFileReader> inputs, IndexFileWriter& output,
    const std::function<bool(std::string_view)>& keep = nullptr);

}  // namespace weir

#endif  // WEIR_STORAGE_INDEX_INDEX_FILE_H_
