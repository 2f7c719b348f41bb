#include "storage/catalog/changelog_columns.h"

#include <algorithm>
#include "common/base/bytes.h"
#include "common/base/hash.h"

namespace weir {

namespace {

std::optional<ColumnId> FindInternal(const Resource& resource,
                                     std::string_view name) {
  for (const ColumnSpec& column : resource.columns) {
    if (column.retired && column.is_field() && column.name == name)
      return column.id;
  }
  return std::nullopt;
}

std::string RecordDigest(SourceId source, std::string_view bytes) {
  const auto [low, high] = Hash128(bytes, source);
  std::string digest;
  PutFixed(digest, low);
  PutFixed(digest, high);
  return digest;
}

}  // namespace

void ChangelogColumns::Declare(std::string_view name, Resource& resource) {
  if (FindInternal(resource, name)) return;
  resource.columns.push_back(
      {.name = std::string(name),
       .type = name == kUnchanged ? Type::kStringArray : Type::kBinary,
       .role = Role::kField,
       .retired = true});
}

ChangelogColumns::ChangelogColumns(const Resource& resource)
    : unchanged(FindInternal(resource, kUnchanged)),
      position(FindInternal(resource, kPosition)),
      record(FindInternal(resource, kRecord)),
      raw_key(FindInternal(resource, kRawKey)) {}

std::string KeyDigest(SourceId source, std::string_view key,
                      std::string_view entity) {
  std::string identity;
  PutSized(identity, key);
  return RecordDigest(source, identity.append(entity));
}

std::vector<std::string> RawKeyDigests(SourceId source, std::string_view id) {
  // The Confluent wire format starts with a zero and a schema's ID.
  constexpr size_t kFrameBytes = 5;
  std::vector<std::string> digests = {RecordDigest(source, Cat('=', id))};
  size_t data = id.npos;
  if (id.starts_with('\0') && id.size() >= kFrameBytes) data = kFrameBytes;
  if (id.starts_with(R"({"schema":)")) data = id.find(R"("payload":)");
  if (data != id.npos)
    digests.push_back(RecordDigest(source, Cat('~', id.substr(data))));
  return digests;
}

std::string ChangePosition(int64_t time, int64_t log_sequence,
                           int64_t record_time) {
  std::string position;
  for (const int64_t part : {time, log_sequence, record_time})
    PutSortable64(position, std::max<int64_t>(part, 0));
  return position;
}

}  // namespace weir
