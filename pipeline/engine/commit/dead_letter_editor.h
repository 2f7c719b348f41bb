#ifndef WEIR_PIPELINE_ENGINE_COMMIT_DEAD_LETTER_EDITOR_H_
#define WEIR_PIPELINE_ENGINE_COMMIT_DEAD_LETTER_EDITOR_H_

#include <functional>
#include <set>
#include <string>
#include <vector>

#include "storage/manifest/dead_letter_file.h"

namespace weir {

// Makes the next list of dead-letter files from a committed one. It only
// appends to files and writes new ones, so the committed list stays readable
// until a commit replaces it. Not thread-safe.
class DeadLetterEditor {
 public:
  // `fs` must outlive the editor.
  DeadLetterEditor(FileSystem& fs, std::function<FileId()> new_id,
                   uint64_t limit_bytes, DeadLetterFiles files);

  // A failed write shows in Finish().
  void Add(DeadLetter letter);
  void AddFiles(const DeadLetterFiles& files);

  // Writes the chosen files again with the letters that `keep` passes, which it
  // may change. A note takes the place of letters that damage has destroyed.
  void Rewrite(const std::function<bool(const DeadLetterFile&)>& chosen,
               const std::function<bool(DeadLetter&)>& keep);

  // Applies `redact` to the letters of all files, and to those that are added
  // from now on. It returns whether it has changed a letter, and only the files
  // with such a letter are written again.
  void Redact(std::function<bool(DeadLetter&)> redact);
  // How many letters that has changed so far.
  size_t redacted() const { return redacted_; }

  // Makes the files fit the limit, and syncs them. From the oldest on, they
  // lose their payloads. If that is not enough, their letters become one
  // summary for each partition. More letters may be added afterwards.
  StatusOr<DeadLetterFiles> Finish();

  // Removes the files that it has made. Requires: no commit lists them.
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
  // Of the letters being added.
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
