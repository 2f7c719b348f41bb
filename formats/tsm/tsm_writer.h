#ifndef WEIR_FORMATS_TSM_TSM_WRITER_H_
#define WEIR_FORMATS_TSM_TSM_WRITER_H_

#include <cstddef>
#include <cstdint>
#include <map>
#include <span>
#include <string>
#include <utility>
#include <vector>

#include "formats/export/exported_file.h"
#include "formats/tsm/tsm_block.h"
#include "storage/fs/output_file.h"

namespace weir {

// Writes one TSM file, whose keys may come in any order. It holds the index
// until the end. The file gets its name once it is whole and synced. Not
// thread-safe.
class TsmWriter {
 public:
  // `fs` must outlive the writer.
  TsmWriter(FileSystem& fs, std::string path)
      : fs_(fs), file_(fs, path + ".tmp"), written_{std::move(path)} {}
  TsmWriter(const TsmWriter&) = delete;
  // Removes a file that is not finished.
  ~TsmWriter() { fs_.Remove(file_.path()).IgnoreError(); }

  // Adds one block. Requires: not full(), EncodeTsmBlock() takes the points,
  // and they have the type of the key's earlier ones.
  Status Add(const std::string& key, std::span<const TsmPoint> points);

  bool full() const;

  // Requires: something was added.
  StatusOr<ExportedFile> Finish();

 private:
  struct Entry {
    int64_t first;
    int64_t last;
    uint64_t offset;
    uint32_t size;
  };
  struct Key {
    uint8_t type = 0;
    std::vector<Entry> blocks;
  };

  FileSystem& fs_;
  OutputFile file_;
  ExportedFile written_;
  std::map<std::string, Key> index_;
  size_t index_bytes_ = 0;
  size_t most_blocks_ = 0;
};

}  // namespace weir

#endif  // WEIR_FORMATS_TSM_TSM_WRITER_H_
