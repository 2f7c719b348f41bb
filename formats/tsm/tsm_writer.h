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

// Writes one TSM file. Keys may be added in any order, so the index stays in
// memory until Finish(). The file gets its final name only once it is complete
// and synced. Not thread-safe.
class TsmWriter {
 public:
  // `fs` must outlive the writer.
  TsmWriter(FileSystem& fs, std::string path)
      : fs_(fs), file_(fs, path + ".tmp"), written_{std::move(path)} {}
  TsmWriter(const TsmWriter&) = delete;
  // Removes the temporary file, unless Finish() has succeeded.
  ~TsmWriter() { fs_.Remove(file_.path()).IgnoreError(); }

  // Appends one block. Requires: not full(), `points` meet the requirements of
  // EncodeTsmBlock(), and they have the same type as the key's earlier points.
  Status Add(const std::string& key, std::span<const TsmPoint> points);

  // Returns whether the file has reached a limit of the format or of its size,
  // so that further blocks need a new file.
  bool full() const;

  // Writes the index, syncs the file and renames it. Requires: at least one
  // block was added.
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
