#ifndef WEIR_STORAGE_CATALOG_CATALOG_EDITOR_H_
#define WEIR_STORAGE_CATALOG_CATALOG_EDITOR_H_

#include <map>
#include <memory>
#include <set>
#include <string>
#include <vector>

#include "storage/catalog/catalog.h"

namespace weir {

// Edits a copy of a catalog, on behalf of the config or the API. It assigns IDs
// and revisions. A rule whose stored rankings a change makes wrong gets a new
// ID, which discards them. Not thread-safe.
class CatalogEditor {
 public:
  // `now` becomes the revision of everything that changes. `stored` must
  // outlive the editor.
  CatalogEditor(const Catalog& stored, int64_t now)
      : stored_(stored), catalog_(stored), now_(now) {}

  // Each Put function adds or replaces one thing. The editor assigns the IDs
  // and the revisions, so the arguments need none. FailedPrecondition means
  // that the change is incompatible with stored rows.
  Status PutGroup(const Group& group, Schema entry);
  // A column that `resource` lacks is retired, and its values stay stored. If
  // the config declares the column again, the values reappear. If the API does,
  // the column starts empty, except in a trace resource.
  Status PutResource(const Resource& resource, Schema entry);
  void PutRule(Rule rule, Schema entry);
  // Adds or replaces a thing that consists of its registry entry alone, such as
  // an index rule. An existing entry gets a new revision only if its `message`
  // differs or `changed` is set.
  void PutEntry(const SchemaKey& key, Schema entry, bool changed = false);

  // Removes a thing. Removing a group removes everything in it.
  void Drop(const SchemaKey& key);

  // Marks a thing that the config no longer declares, so that the API may
  // change it.
  void Release(const SchemaKey& key);

  // Sets the config's sources. Stored sources that are not among them are
  // retired.
  void SetSources(const std::vector<Source>& declared);

  const Catalog& catalog() const { return catalog_; }

  // Returns the edited catalog. Requires: no other call follows.
  StatusOr<Catalog> Finish();

 private:
  // Whether the edit changes the rows or columns that `rule` reads, which makes
  // its stored rankings wrong.
  bool ReadsChangedRows(const Rule& rule) const;

  const Catalog& stored_;
  Catalog catalog_;
  const int64_t now_;
  // Whether the edit has changed Source::merges_fields of any source.
  bool merging_changed_ = false;
};

}  // namespace weir

#endif  // WEIR_STORAGE_CATALOG_CATALOG_EDITOR_H_
