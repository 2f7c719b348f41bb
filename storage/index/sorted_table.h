#ifndef WEIR_STORAGE_INDEX_SORTED_TABLE_H_
#define WEIR_STORAGE_INDEX_SORTED_TABLE_H_

#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

#include "common/base/arena.h"
#include "storage/fs/chunk_file.h"

namespace weir {

// The size of a table's blocks. A lookup decodes one whole block, but zstd
// compresses short blocks badly.
inline constexpr size_t kTableBlockBytes = 32 << 10;

// Writes a sorted table, which maps keys to values, into a chunk file. The
// table consists of blocks of prefix-compressed keys, and a directory of those
// blocks. Not thread-safe.
class TableWriter {
 public:
  // `file` must outlive the writer. Requires: `block_bytes` is at most
  // kTableBlockBytes.
  explicit TableWriter(ChunkFileWriter& file,
                       size_t block_bytes = kTableBlockBytes)
      : file_(file), block_bytes_(block_bytes) {}

  // Requires: `key` is above all earlier keys.
  void Add(std::string_view key, std::string_view value);

  // Writes the last block, and appends the directory to `out`. The caller must
  // store the directory for TableCursor.
  void Finish(std::string& out);

  uint32_t size() const { return size_; }

 private:
  void EndBlock();

  ChunkFileWriter& file_;
  const size_t block_bytes_;
  std::string directory_;
  std::string first_key_;
  std::string last_key_;
  std::string keys_;
  std::string values_;
  uint32_t size_ = 0;
  uint32_t block_start_ = 0;
};

// A cursor over a sorted table. It caches one block, so nearby seeks are cheap.
// After a read error it is at the end, and status() returns the error. Not
// thread-safe.
class TableCursor {
 public:
  // Reads the table's directory from `in`. `fs` must outlive the cursor.
  TableCursor(const FileSystem& fs, std::string path, ByteReader& in);

  // Moves to `key`, and returns whether the table has it.
  bool Find(std::string_view key);
  // Moves to the first key that is at least `key`, and returns whether there is
  // one.
  bool SeekKey(std::string_view key);

  // Moves to the entry at that position, from 0, and returns whether there is
  // one.
  bool Seek(uint32_t ordinal);
  bool Next() { return Seek(ordinal_ + 1); }

  // These require that the last move returned true.
  uint32_t ordinal() const { return ordinal_; }
  std::string_view key() const { return entry().key; }
  std::string_view value() const { return entry().value; }

  uint32_t size() const { return size_; }
  const Status& status() const { return status_; }

 private:
  struct Block {
    std::string first_key;
    uint32_t first_ordinal;
    uint32_t entries;
    ChunkRef chunk;
  };
  struct Entry {
    std::string_view key;
    std::string_view value;
  };

  const Entry& entry() const { return entries_[ordinal_ - loaded_start_]; }
  // Load() decodes only the block's keys, and LoadValues() runs once a key is
  // found. So looking up a new series never decodes values.
  bool Load(const Block& block);
  bool LoadValues();

  const FileSystem* fs_;
  std::string path_;
  std::vector<Block> blocks_;
  uint32_t size_ = 0;
  uint32_t ordinal_ = 0;
  uint32_t loaded_start_ = 0;
  ChunkRef loaded_chunk_;
  std::string chunk_;
  size_t values_at_ = 0;
  bool has_values_ = false;
  std::vector<Entry> entries_;
  Arena arena_;
  Status status_;
};

}  // namespace weir

#endif  // WEIR_STORAGE_INDEX_SORTED_TABLE_H_
