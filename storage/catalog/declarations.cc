#include "storage/catalog/declarations.h"

#include <algorithm>
#include <set>

#include "common/base/text.h"
#include "storage/catalog/catalog_editor.h"
#include "storage/catalog/topic_pattern.h"

namespace weir {
namespace {

// Under another name, a topic is read again beside the rows that it has given.
Status CheckRenamedSources(const Catalog& stored,
                           const Declarations& declared) {
  for (const Source& old : stored.sources) {
    const Source* const reader = ReaderOf(declared.sources, old.topic);
    if (reader == nullptr || reader->log != old.log ||
        IsTopicPattern(old.topic) || declared.rereads.contains(reader->topic))
      continue;
    const std::string name = NameFor(*reader, old.topic);
    const auto has_name = [&](const Source& other) {
      return other.topic == old.topic && other.log == old.log &&
             other.name == name;
    };
    // A retired name was replaced earlier if today's name is stored too.
    if (name == old.name ||
        (old.retired && std::ranges::any_of(stored.sources, has_name)))
      continue;
    return FailedPrecondition(
        "topic ", Quote(old.topic), " was read under the source name ",
        Quote(old.name), ". Under the name ", Quote(name),
        " it would be read again, and its rows stored twice. To continue from "
        "the stored offsets, give the source `name: ",
        Printable(old.name), "`. To read it again, add `reread: true`");
  }
  return OkStatus();
}

}  // namespace

StatusOr<Catalog> Declare(const Catalog& stored, const Declarations& declared) {
  WEIR_RETURN_IF_ERROR(CheckRenamedSources(stored, declared));
  CatalogEditor editor(stored, NowNanos());
  const Schema entry = {.in_config = true};
  std::set<SchemaKey> keys;
  for (const Group& group : declared.groups) {
    WEIR_RETURN_IF_ERROR(editor.PutGroup(group, entry));
    keys.insert({group.name});
  }
  for (const Resource& resource : declared.resources) {
    WEIR_RETURN_IF_ERROR(editor.PutResource(resource, entry));
    keys.insert(SchemaKey::Of(resource));
  }
  for (const Rule& rule : declared.rules) {
    editor.PutRule(rule, entry);
    keys.insert({rule.group, SchemaKind::kRule, rule.name});
  }
  for (const auto& [key, schema] : stored.schemas) {
    if (!schema->in_config || keys.contains(key)) continue;
    key.kind == SchemaKind::kRule ? editor.Drop(key) : editor.Release(key);
  }
  editor.SetSources(declared.sources);
  return editor.Finish();
}

}  // namespace weir
