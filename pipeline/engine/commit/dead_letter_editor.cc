#include "pipeline/engine/commit/dead_letter_editor.h"

#include <algorithm>

#include "common/base/text.h"

namespace weir {

namespace {

constexpr uint64_t kMaxFileBytes = 64 << 20;
// A reader takes one frame at a time.
constexpr uint64_t kMaxFrameBytes = 1 << 20;

// What counts towards a partition's `rejected`.
uint64_t CountedRejections(const DeadLetter& letter) {
  return letter.into.empty() ? letter.rejections : 0;
}

bool DropPayload(DeadLetter& letter) {
  letter.dropped_bytes += std::exchange(letter.payload, {}).size();
  return true;
}

}  // namespace

DeadLetterEditor::DeadLetterEditor(FileSystem& fs,
                                   std::function<FileId()> new_id,
                                   uint64_t limit_bytes, DeadLetterFiles files)
    : fs_(fs),
      new_id_(std::move(new_id)),
      limit_bytes_(limit_bytes),
      file_bytes_(std::min(limit_bytes / 8, kMaxFileBytes)),
      files_(std::move(files)) {}

void DeadLetterEditor::Add(DeadLetter letter) {
  if (redact_ && redact_(letter)) ++redacted_;
  frame_bytes_ += frame_.emplace_back(std::move(letter)).MemoryBytes();
  if (frame_bytes_ >= std::min(file_bytes_, kMaxFrameBytes)) EndFrame();
}

void DeadLetterEditor::AddFiles(const DeadLetterFiles& files) {
  EndFrame();
  files_.insert(files_.end(), files.begin(), files.end());
}

void DeadLetterEditor::EndFrame() {
  const std::vector<DeadLetter> letters = std::exchange(frame_, {});
  frame_bytes_ = 0;
  if (letters.empty() || !status_.ok()) return;
  // A file of another size than listed is damaged, or has the rest of a failed
  // edit, and takes no more.
  if (files_.empty() || files_.back().detail != detail_ ||
      files_.back().size >= file_bytes_ ||
      fs_.Size(DeadLetterPath(files_.back().id)).value_or(0) !=
          files_.back().size) {
    files_.push_back({.id = new_id_(), .detail = detail_});
    made_.insert(files_.back().id);
  }
  DeadLetterFile& file = files_.back();
  for (const DeadLetter& letter : letters) {
    file.origins[letter.source_partition].offsets.Extend(letter.span());
    file.origins[letter.source_partition].rows += CountedRejections(letter);
  }
  std::string bytes;
  PutDeadLetterFrame(bytes, letters);
  file.size += bytes.size();
  unsynced_.insert(file.id);
  status_ = fs_.Append(DeadLetterPath(file.id), bytes);
}

void DeadLetterEditor::RewriteFile(size_t index, Detail detail,
                                   const std::function<bool(DeadLetter&)>& keep,
                                   const std::function<void()>& at_end) {
  // The new letters go to the end of the files before it.
  DeadLetterFile old = files_[index];
  const DeadLetterFiles later(
      files_.begin() + static_cast<ptrdiff_t>(index) + 1, files_.end());
  files_.resize(index);
  detail_ = detail;
  for (uint64_t offset = 0; offset < old.size && status_.ok();) {
    StatusOr<std::vector<DeadLetter>> letters =
        ReadDeadLetterFrame(fs_, old.id, offset);
    if (letters.ok()) {
      for (const DeadLetter& letter : *letters)
        old.origins[letter.source_partition].rows -= CountedRejections(letter);
    } else if (absl::IsDataLoss(letters.status())) {
      const std::string reason = Cat("their dead letters are gone, since ",
                                     Printable(Cat(letters.status().message())),
                                     "; a replay gives them again");
      letters.emplace();
      for (const auto& [source_partition, rest] : old.origins) {
        if (rest.rows == 0) continue;
        letters->push_back(LostOffsets(source_partition, rest.offsets, reason));
        letters->back().rejections = static_cast<int64_t>(rest.rows);
      }
      offset = old.size;
    } else {
      status_ = letters.status();
      break;
    }
    for (DeadLetter& letter : *letters) {
      if (keep(letter)) Add(std::move(letter));
    }
  }
  at_end();
  AddFiles(later);
  detail_ = Detail::kPayloads;
  unsynced_.erase(old.id);
  if (made_.erase(old.id) > 0) fs_.Remove(DeadLetterPath(old.id)).IgnoreError();
}

void DeadLetterEditor::Rewrite(
    const std::function<bool(const DeadLetterFile&)>& chosen,
    const std::function<bool(DeadLetter&)>& keep) {
  EndFrame();
  for (const DeadLetterFile& file : DeadLetterFiles(files_)) {
    if (chosen(file))
      RewriteFile(std::ranges::find(files_, file.id, &DeadLetterFile::id) -
                      files_.begin(),
                  file.detail, keep, [] {});
  }
}

void DeadLetterEditor::Redact(std::function<bool(DeadLetter&)> redact) {
  redact_ = std::move(redact);
  const auto changes = [this](const DeadLetterFile& file) {
    for (uint64_t offset = 0; offset < file.size;) {
      StatusOr<std::vector<DeadLetter>> letters =
          ReadDeadLetterFrame(fs_, file.id, offset);
      // What cannot be read may hold anything.
      if (!letters.ok() || std::ranges::any_of(*letters, std::cref(redact_)))
        return true;
    }
    return false;
  };
  Rewrite(changes, [](DeadLetter&) { return true; });
}

void DeadLetterEditor::Summarize(size_t index) {
  std::map<std::pair<SourcePartition, std::string>, DeadLetter> summaries;
  const auto take = [&](const DeadLetter& letter) {
    if (letter.rejections == 0) return true;
    const auto [entry, added] =
        summaries.try_emplace({letter.source_partition, letter.into}, letter);
    DeadLetter& summary = entry->second;
    OffsetSpan span = summary.span();
    span.Extend(letter.span());
    summary.offset = span.first;
    summary.offsets = span.last - span.first + 1;
    if (!added) summary.rejections += letter.rejections;
    return false;
  };
  RewriteFile(index, Detail::kSummaries, take, [&] {
    for (auto& [key, summary] : summaries) {
      if (summary.rejections > 1)
        summary.reason = Cat(
            "summarised to fit `limits.dead_letters`; the first reason was: ",
            summary.reason);
      Add(std::move(summary));
    }
  });
}

StatusOr<DeadLetterFiles> DeadLetterEditor::Finish() {
  EndFrame();
  while (status_.ok()) {
    uint64_t bytes = 0;
    for (const DeadLetterFile& file : files_) bytes += file.size;
    if (bytes <= limit_bytes_) break;
    const auto oldest =
        std::ranges::min_element(files_, {}, &DeadLetterFile::detail);
    if (oldest->detail == Detail::kSummaries) break;
    const size_t index = oldest - files_.begin();
    oldest->detail == Detail::kPayloads
        ? RewriteFile(index, Detail::kReasons, DropPayload, [] {})
        : Summarize(index);
  }
  WEIR_RETURN_IF_ERROR(status_);
  std::vector<std::string> paths;
  for (const FileId id : std::exchange(unsynced_, {}))
    paths.push_back(DeadLetterPath(id));
  WEIR_RETURN_IF_ERROR(status_ = fs_.Sync(paths));
  return files_;
}

void DeadLetterEditor::Abandon() {
  for (const FileId id : std::exchange(made_, {}))
    fs_.Remove(DeadLetterPath(id)).IgnoreError();
}

}  // namespace weir
