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

// One immutable .seg file of an inverted index. It has two sorted tables:
// documents, from key to stored bytes, and terms, from term to the ranks of the
// documents that have it.
class IndexFileWriter {
 public:
  // `fs` must outlive the writer.
  IndexFileWriter(FileSystem& fs, std::string path,
                  size_t term_block_bytes = kTableBlockBytes)
      : file_(fs, std::move(path)), terms_(file_, term_block_bytes) {}

  // Returns the document's number. Requires: keys ascend.
  uint32_t AddDocument(std::string_view key, std::string_view stored);
  // Requires: terms ascend, and so do `documents`.
  void AddTerm(std::string_view term, std::span<const uint32_t> documents);

  // Does not sync the file.
  StatusOr<PartInfo> Finish(FileId id);

 private:
  ChunkFileWriter file_;
  TableWriter documents_{file_};
  TableWriter terms_;
  std::string postings_;
};

// Not thread-safe, since it holds the tables' cursors.
class IndexFileReader {
 public:
  // `fs` must outlive the reader.
  static StatusOr<IndexFileReader> Open(const FileSystem& fs,
                                        const std::string& path);

  TableCursor& documents() { return documents_; }
  TableCursor& terms() { return terms_; }

  // The postings of the term that terms() is at.
  StatusOr<Postings> CurrentPostings() const;
  // The same, ascending, in place of `documents`.
  Status CurrentDocuments(std::vector<uint32_t>& documents) const;
  // Empty for an unknown term.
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

// Writes the documents and terms of `inputs`, which are oldest first. Of
// documents with one key, the newest stays. Holds four bytes a document.
// `keep`, if set, chooses the documents by their keys.
Status MergeIndexFiles(
    std::span<IndexFileReader> inputs, IndexFileWriter& output,
    const std::function<bool(std::string_view)>& keep = nullptr);

}  // namespace weir

#endif  // WEIR_STORAGE_INDEX_INDEX_FILE_H_
