#ifndef WEIR_PIPELINE_ENGINE_COMMIT_DEAD_LETTER_EDITOR_H_
#define WEIR_PIPELINE_ENGINE_COMMIT_DEAD_LETTER_EDITOR_H_

#include <functional>
#include <set>
#include <string>
#include <vector>

#include "storage/manifest/dead_letter_file.h"

namespace weir {

// Makes the next list of dead-letter files from a committed list. The editor
// only appends to files and writes new ones, so the committed list stays
// readable until a commit replaces it. A failed write is reported by Finish().
// Not thread-safe.
class DeadLetterEditor {
 public:
  // `fs` must outlive the editor. `new_id` names new files, and `limit_bytes`
  // bounds the size of all files together.
  DeadLetterEditor(FileSystem& fs, std::function<FileId()> new_id,
                   uint64_t limit_bytes, DeadLetterFiles files);

  void Add(DeadLetter letter);
  // Adds the files that another editor has finished to the list.
  void AddFiles(const DeadLetterFiles& files);

  // Replaces each file that `chosen` accepts by one with the letters that
  // `keep` accepts. `keep` may change a letter. Letters that damage has
  // destroyed are replaced by one letter that says so.
  void Rewrite(const std::function<bool(const DeadLetterFile&)>& chosen,
               const std::function<bool(DeadLetter&)>& keep);

  // Applies `redact` to the letters of all files, and to letters that are added
  // later. `redact` returns whether it has changed a letter, and only files
  // with such a letter are written again.
  void Redact(std::function<bool(DeadLetter&)> redact);
  // Returns how many letters Redact() has changed so far.
  size_t redacted() const { return redacted_; }

  // Makes the files fit the limit, syncs them, and returns the new list. To
  // fit, it removes the payloads from files, oldest first. If that is not
  // enough, it replaces a file's letters by one summary for each partition.
  // More letters may be added afterwards.
  StatusOr<DeadLetterFiles> Finish();
  // Removes the files that the editor has created. Requires: no commit lists
  // them.
  void Abandon();

 private:
  using Detail = DeadLetterFile::Detail;

  void EndFrame();
  void RewriteFile(size_t index, Detail detail,
                   const std::function<bool(DeadLetter&)>& keep,
                   const std::function<void()>& at_end);
  void Summarize(size_t index);

  FileSystem& fs_;
  const std::function<FileId()> new_id_;
  const uint64_t limit_bytes_;
  const uint64_t file_bytes_;
  DeadLetterFiles files_;
  // How much is stored of the letters that are being added.
  Detail detail_ = Detail::kPayloads;
  std::vector<DeadLetter> frame_;
  size_t frame_bytes_ = 0;
  std::set<FileId> made_;
  std::set<FileId> unsynced_;
  std::function<bool(DeadLetter&)> redact_;
  size_t redacted_ = 0;
  Status status_;
};

}  // namespace weir

#endif  // WEIR_PIPELINE_ENGINE_COMMIT_DEAD_LETTER_EDITOR_H_
