#include "storage/index/index_file.h"

#include <algorithm>
#include <vector>

namespace weir {

namespace {

// The last chunk gives the footer's offset and size, as two fixed numbers.
constexpr uint64_t kTrailerBytes = 2 * sizeof(uint64_t) + sizeof(uint32_t);

// Calls visit(holders) for each distinct key of the tables, in order. `holders`
// lists, ascending, the tables whose cursors are at that key.
template <typename Visit>
Status ForEachKey(const std::vector<TableCursor*>& tables, Visit visit) {
  std::vector<size_t> active;
  for (size_t i = 0; i < tables.size(); ++i) {
    if (tables[i]->Seek(0)) active.push_back(i);
  }
  std::vector<size_t> holders;
  while (!active.empty()) {
    holders.assign(1, active[0]);
    for (const size_t i : std::span(active).subspan(1)) {
      const auto order = tables[i]->key() <=> tables[holders[0]]->key();
      if (order < 0) holders.clear();
      if (order <= 0) holders.push_back(i);
    }
    WEIR_RETURN_IF_ERROR(visit(holders));
    for (const size_t i : holders) {
      if (!tables[i]->Next()) std::erase(active, i);
    }
  }
  for (const TableCursor* table : tables) WEIR_RETURN_IF_ERROR(table->status());
  return OkStatus();
}

}  // namespace

uint32_t IndexFileWriter::AddDocument(std::string_view key,
                                      std::string_view stored) {
  documents_.Add(key, stored);
  return documents_.size() - 1;
}

void IndexFileWriter::AddTerm(std::string_view term,
                              std::span<const uint32_t> documents) {
  postings_.clear();
  Postings::Encode(documents, postings_);
  terms_.Add(term, postings_);
}

StatusOr<PartInfo> IndexFileWriter::Finish(FileId id) {
  std::string footer;
  PutVarint(footer, kFormatVersion);
  documents_.Finish(footer);
  terms_.Finish(footer);
  const ChunkRef place = file_.Add(footer);
  std::string trailer;
  PutFixed(trailer, place.offset);
  PutFixed(trailer, place.size);
  file_.Add(trailer);
  WEIR_RETURN_IF_ERROR(file_.Finish());
  return PartInfo{.id = id, .rows = documents_.size(), .bytes = file_.size()};
}

StatusOr<IndexFileReader> IndexFileReader::Open(const FileSystem& fs,
                                                const std::string& path) {
  const StatusOr<uint64_t> size = fs.Size(path);
  if (!size.ok() && !absl::IsNotFound(size.status())) return size.status();
  std::string chunk;
  const uint64_t end = std::max(size.value_or(0), kTrailerBytes);
  WEIR_RETURN_IF_ERROR(
      ReadChunk(fs, path, {end - kTrailerBytes, kTrailerBytes}, chunk));
  ByteReader trailer(chunk);
  const ChunkRef place = {trailer.Fixed<uint64_t>(), trailer.Fixed<uint64_t>()};
  WEIR_RETURN_IF_ERROR(ReadChunk(fs, path, place, chunk));
  ByteReader footer(chunk);
  WEIR_RETURN_IF_ERROR(CheckFormatVersion(footer.Varint(), fs.Describe(path)));
  IndexFileReader reader(fs, path, footer);
  if (!footer.ok()) return MalformedChunk(fs, path, place);
  return reader;
}

StatusOr<Postings> IndexFileReader::CurrentPostings() const {
  std::optional<Postings> postings = Postings::Decode(terms_.value());
  if (!postings || !postings->IsBelow(documents_.size()))
    return DamagedFile(name_, " is damaged: a posting list cannot be decoded");
  return *std::move(postings);
}

Status IndexFileReader::CurrentDocuments(
    std::vector<uint32_t>& documents) const {
  documents.clear();
  return Postings::DecodeTo(terms_.value(), documents) &&
                 std::ranges::adjacent_find(documents, std::greater_equal()) ==
                     documents.end() &&
                 (documents.empty() || documents.back() < documents_.size())
             ? OkStatus()
             : DamagedFile(name_,
                           " is damaged: a posting list cannot be decoded");
}

StatusOr<Postings> IndexFileReader::Search(std::string_view term) {
  if (terms_.Find(term)) return CurrentPostings();
  WEIR_RETURN_IF_ERROR(terms_.status());
  return Postings();
}

Status MergeIndexFiles(std::span<IndexFileReader> inputs,
                       IndexFileWriter& output,
                       const std::function<bool(std::string_view)>& keep) {
  constexpr uint32_t kReplaced = ~uint32_t{0};
  std::vector<TableCursor*> documents;
  std::vector<TableCursor*> terms;
  std::vector<std::vector<uint32_t>> renumbered;
  for (IndexFileReader& input : inputs) {
    documents.push_back(&input.documents());
    terms.push_back(&input.terms());
    renumbered.emplace_back(input.documents().size(), kReplaced);
  }
  WEIR_RETURN_IF_ERROR(
      ForEachKey(documents, [&](const std::vector<size_t>& holders) {
        const TableCursor& newest = *documents[holders.back()];
        if (keep && !keep(newest.key())) return OkStatus();
        renumbered[holders.back()][newest.ordinal()] =
            output.AddDocument(newest.key(), newest.value());
        return OkStatus();
      }));

  std::vector<uint32_t> merged;
  std::vector<uint32_t> own;
  return ForEachKey(terms, [&](const std::vector<size_t>& holders) -> Status {
    merged.clear();
    for (const size_t i : holders) {
      WEIR_RETURN_IF_ERROR(inputs[i].CurrentDocuments(own));
      const auto sorted = static_cast<ptrdiff_t>(merged.size());
      for (const uint32_t document : own) {
        if (renumbered[i][document] != kReplaced)
          merged.push_back(renumbered[i][document]);
      }
      if (sorted > 0 && sorted < std::ssize(merged) &&
          merged[sorted - 1] > merged[sorted])
        std::inplace_merge(merged.begin(), merged.begin() + sorted,
                           merged.end());
    }
    if (!merged.empty()) output.AddTerm(terms[holders[0]]->key(), merged);
    return OkStatus();
  });
}

}  // namespace weir
