#include "pipeline/engine/memory_parts.h"

#include <algorithm>

#include "common/base/hash.h"
#include "pipeline/engine/flush/flush.h"
#include "storage/manifest/proto_codec.h"
#include "weir/v1/follow.pb.h"

namespace weir {

namespace {

// Sets are joined only beyond this many, since joining writes their rows again.
constexpr size_t kLooseSets = 4;

}  // namespace

MemoryParts::MemoryParts(size_t slab_bytes)
    : incarnation_(RandomId()), slab_bytes_(slab_bytes) {}

Status MemoryParts::Update(const ChunkList& chunks, View committed) {
  while (covered() < chunks.size()) {
    size_t end = covered();
    while (end < chunks.size() &&
           chunks[end]->series == chunks[covered()]->series)
      ++end;
    WEIR_RETURN_IF_ERROR(AddSet(chunks, end, committed));
  }
  return OkStatus();
}

Status MemoryParts::AddSet(const ChunkList& chunks, size_t end, View view) {
  size_t rows = 0;
  for (size_t i = covered(); i < end; ++i) {
    for (const PackedBatch& batch : chunks[i]->batches) rows += batch.size();
  }
  // Taking in the smaller sets before it keeps their number logarithmic,
  // however often readers ask.
  while (sets_.size() > kLooseSets && sets_.back().rows <= 2 * rows &&
         chunks[covered() - 1]->series == chunks[end - 1]->series) {
    rows += sets_.back().rows;
    sets_.pop_back();
  }
  for (const Set& set : sets_) view.layers.push_back({set.fs, set.segments});
  auto fs = std::make_shared<MemoryFileSystem>();
  const FlushTarget target = {*fs, view, [this] { return next_id_++; }, caller_,
                              slab_bytes_};
  WEIR_ASSIGN_OR_RETURN(
      Flushed flushed,
      Flush(std::span(chunks).subspan(covered(), end - covered()), target));
  sets_.push_back(
      {next_id_++, end, rows, std::move(fs), std::move(flushed.segments)});
  return OkStatus();
}

void MemoryParts::Describe(const v1::FollowRequest& request,
                           v1::FollowResponse& response) const {
  response.set_incarnation(incarnation_);
  for (const Set& set : sets_) {
    v1::MemoryParts& parts = *response.add_parts();
    parts.set_id(set.id);
    if (request.incarnation() == incarnation_ &&
        std::ranges::count(request.held(), set.id) > 0)
      continue;
    for (const auto& segment : set.segments)
      ToProto(*segment, *parts.add_segments());
    for (auto& [path, bytes] : set.fs->Files())
      (*parts.mutable_files())[path] = std::move(bytes);
  }
}

}  // namespace weir
