#include "ingest/formats/registry/writer_schema.h"

#include <filesystem>
#include <fstream>
#include <optional>
#include <sstream>

#include "common/base/hash.h"
#include "common/base/status.h"
#include "common/base/text.h"
#include "common/base/unicode.h"

namespace weir {
namespace {

std::optional<std::string> ReadFile(const std::filesystem::path& path) {
  std::error_code ignored;
  std::ifstream file(path, std::ios::binary);
  if (!file || std::filesystem::is_directory(path, ignored))
    return std::nullopt;
  std::ostringstream text;
  text << file.rdbuf();
  return text.str();
}

Status Read(const std::filesystem::path& path, const std::string& message,
            WriterSchema& schema) {
  const std::optional<std::string> text = ReadFile(path);
  if (!text) return NotFound("cannot read the file");
  schema.digest = Hash64(*text);
  const std::string extension = Lowercase(path.extension().string());
  if (extension == ".avsc" || extension == ".json" ||
      WithoutByteOrderMark(WideToUtf8(*text)).starts_with('{')) {
    WEIR_ASSIGN_OR_RETURN(schema.avro, AvroSchema::Parse({&*text, 1}));
    return OkStatus();
  }
  // An import's name starts at the root of the project, which lies somewhere
  // above.
  const auto import = [&](const std::string& name) {
    std::optional<std::string> found;
    for (auto dir = std::filesystem::absolute(path);
         !found && dir.has_relative_path();)
      found = ReadFile((dir = dir.parent_path()) / name);
    schema.digest = Hash64(found.value_or(""), schema.digest);
    return found;
  };
  WEIR_ASSIGN_OR_RETURN(schema.proto,
                        extension == ".proto"
                            ? ProtoSchema::Parse(path.filename(), *text, import)
                            : ProtoSchema::ParseSet(*text));
  WEIR_ASSIGN_OR_RETURN(schema.message, schema.proto->Find(message));
  return OkStatus();
}

}  // namespace

StatusOr<std::shared_ptr<const WriterSchema>> WriterSchema::Load(
    const std::string& path, const std::string& message) {
  auto schema = std::make_shared<WriterSchema>();
  WEIR_RETURN_IF_ERROR(Annotate(Read(path, message, *schema), Printable(path)));
  return schema;
}

}  // namespace weir
