#include "query-svc/exec/dead_letters.h"

#include <algorithm>
#include <string>
#include <tuple>
#include <utility>
#include <vector>
#include "common/base/text.h"
#include "query-svc/exec/table.h"

namespace weir {

namespace {

void AddLetter(const Source& source, const DeadLetter& letter,
               v1::Table& table) {
  v1::Table::Row& row = *table.add_rows();
  AddCell(row, ValueRef::String(source.topic));
  for (const int64_t number : {int64_t{PartitionOf(letter.source_partition)},
                               letter.offset.value(), letter.row})
    AddCell(row, ValueRef::Int(number));
  AddCell(row, ValueRef::String(letter.reason));
  const bool is_text = IsValidUtf8(letter.payload);
  AddCell(row, ValueRef::String(is_text ? letter.payload
                                        : Printable(letter.payload)));
  AddCell(row, is_text ? ValueRef{} : ValueRef::Binary(letter.payload));
  for (const int64_t number :
       {static_cast<int64_t>(letter.dropped_bytes), letter.offsets,
        letter.rejections, int64_t{GenerationOf(letter.source_partition)}})
    AddCell(row, ValueRef::Int(number));
}

// Collects the letters of one page. A page token is the file ID and the offset
// of the page's first frame.
class DeadLetterPage {
 public:
  DeadLetterPage(const View& view, const v1::DeadLettersRequest& request)
      : view_(view), request_(request) {}

  // Returns the token of the next page, if there is one.
  StatusOr<std::string> Read() {
    const std::string& token = request_.page();
    const DeadLetterFiles& files = view_.manifest->dead_letter_files;
    auto file = files.begin();
    uint64_t offset = 0;
    if (!token.empty()) {
      if (token.size() != 32 || !ParseHex16(token.substr(0, 16)) ||
          !ParseHex16(token.substr(16)))
        return BadDeadLetterPageError();
      file = std::ranges::find(files, *ParseHex16(token.substr(0, 16)),
                               &DeadLetterFile::id);
      offset = *ParseHex16(token.substr(16));
      if (file == files.end())
        return FailedPrecondition(
            "the dead letters have been rewritten since the last page; list "
            "them again");
    }
    for (; file != files.end(); ++file, offset = 0) {
      while (offset < file->size) {
        if (bytes_ >= kDeadLetterPageBytes)
          return Hex16(file->id) + Hex16(offset);
        WEIR_ASSIGN_OR_RETURN(
            const auto letters,
            ReadDeadLetterFrame(*view_.layers[0].fs, file->id, offset));
        AddMatching(letters);
      }
    }
    AddMatching(view_.uncommitted_dead_letters);
    return "";
  }

  // Collects the newest letters that fit the request and a page, in the order
  // of their arrival.
  Status ReadNewest() {
    const DeadLetterFiles& files = view_.manifest->dead_letter_files;
    std::vector<DeadLetter> later;
    const auto append_later = [&] {
      for (DeadLetter& letter : std::exchange(later, {}))
        bytes_ += letters_.emplace_back(std::move(letter)).MemoryBytes();
      return DropOldest();
    };
    AddMatching(view_.uncommitted_dead_letters);
    for (auto file = files.rbegin(); !append_later() && file != files.rend();
         ++file) {
      later = std::exchange(letters_, {});
      bytes_ = 0;
      // Frames can only be found from the start of their file.
      for (uint64_t offset = 0; offset < file->size; DropOldest()) {
        WEIR_ASSIGN_OR_RETURN(
            const auto letters,
            ReadDeadLetterFrame(*view_.layers[0].fs, file->id, offset));
        AddMatching(letters);
      }
    }
    return OkStatus();
  }

  // Orders the letters by origin, so that the timing of threads does not show.
  void Sort() {
    std::ranges::sort(letters_, {}, [](const DeadLetter& letter) {
      return std::tie(letter.source_partition, letter.offset, letter.row);
    });
  }

  void Write(v1::Table& table) const {
    for (const DeadLetter& letter : letters_)
      AddLetter(SourceOfLetter(letter), letter, table);
  }

 private:
  const Source& SourceOfLetter(const DeadLetter& letter) const {
    return *view_.catalog().FindSource(SourceOf(letter.source_partition));
  }

  // Drops the oldest letters that exceed the request or a page. Returns whether
  // the page is full.
  bool DropOldest() {
    auto first = letters_.begin();
    for (; letters_.end() - first > request_.newest() ||
           (bytes_ > kDeadLetterPageBytes && letters_.end() - first > 1);
         ++first)
      bytes_ -= first->MemoryBytes();
    const bool dropped = first != letters_.begin();
    letters_.erase(letters_.begin(), first);
    return dropped || letters_.size() == request_.newest();
  }

  void AddMatching(const std::vector<DeadLetter>& letters) {
    for (const DeadLetter& letter : letters) {
      if (letter.into == request_.into() &&
          (request_.topic().empty() ||
           SourceOfLetter(letter).topic == request_.topic()))
        bytes_ += letters_.emplace_back(letter).MemoryBytes();
    }
  }

  const View& view_;
  const v1::DeadLettersRequest& request_;
  std::vector<DeadLetter> letters_;
  size_t bytes_ = 0;
};

}  // namespace

Status BadDeadLetterPageError() {
  return InvalidArgument("page is not the next_page of an earlier reply");
}

void AddDeadLetterColumns(v1::Table& table) {
  for (const char* name : {"topic", "partition", "offset", "row", "reason",
                           "payload", "payload_base64", "dropped_bytes",
                           "offsets", "rejections", "generation"})
    AddColumn(table, name);
}

Status ReadDeadLetters(const View& view, const v1::DeadLettersRequest& request,
                       v1::Table& table) {
  DeadLetterPage page(view, request);
  if (request.newest() > 0) {
    WEIR_RETURN_IF_ERROR(page.ReadNewest());
  } else {
    WEIR_ASSIGN_OR_RETURN(*table.mutable_next_page(), page.Read());
    page.Sort();
  }
  page.Write(table);
  return OkStatus();
}

}  // namespace weir
