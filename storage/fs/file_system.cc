#include "storage/fs/file_system.h"

#include "common/base/hash.h"
#include "common/base/text.h"

namespace weir {

StatusOr<std::string> FileSystem::Read(const std::string& path) const {
  WEIR_ASSIGN_OR_RETURN(const uint64_t size, Size(path));
  std::string bytes;
  WEIR_RETURN_IF_ERROR(ReadAt(path, 0, size, bytes));
  return bytes;
}

Status FileSystem::Write(const std::string& path, std::string_view bytes) {
  WEIR_RETURN_IF_ERROR(Remove(path));
  return Append(path, bytes);
}

Status MissingIsDamage(const Status& status, const FileSystem& fs,
                       const std::string& path) {
  if (!absl::IsNotFound(status)) return status;
  return kDamagedPath.Attach(DataLoss(status.message()), fs.Describe(path));
}

bool ReportsDamageIn(const Status& error, const FileSystem& fs,
                     const std::string& path) {
  const std::optional<std::string> damaged = kDamagedPath.ValueIn(error);
  return damaged && Cat(*damaged, '/').starts_with(Cat(fs.Describe(path), '/'));
}

std::string EscapeName(std::string_view name) {
  // Leaves room for a hash and an extension within a file name's 255 bytes.
  constexpr size_t kMaxBytes = 200;
  std::string out;
  for (const char c : name) {
    const bool plain = IsDigit(c) || (c >= 'a' && c <= 'z') ||
                       (c >= 'A' && c <= 'Z') || c == '_' || c == '-' ||
                       (c == '.' && !out.empty());
    out += plain ? std::string(1, c)
                 : Cat('%', Hex16(static_cast<uint8_t>(c)).substr(14));
  }
  if (out.size() <= kMaxBytes) return out.empty() ? "%" : out;
  const auto [low, high] = Hash128(name, 0);
  return Cat(out.substr(0, kMaxBytes), '~', Hex16(high), Hex16(low));
}

std::optional<std::string> UnescapeName(std::string_view escaped) {
  std::string name;
  for (size_t i = 0; i < escaped.size(); ++i) {
    const auto code =
        escaped[i] == '%'
            ? ParseHex16(Cat("00000000000000", escaped.substr(i + 1, 2)))
            : std::nullopt;
    name += code ? static_cast<char>(*code) : escaped[i];
    i += code ? 2 : 0;
  }
  if (EscapeName(name) != escaped) return std::nullopt;
  return name;
}

}  // namespace weir
