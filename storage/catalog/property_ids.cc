#include "storage/catalog/property_ids.h"

#include <utility>
#include "common/base/text.h"

#include "common/base/cat.h"

namespace weir {

std::string PropertyIds::Describe() const {
  if (!path.empty()) return Quote(path);
  std::string forms;
  for (const auto& [form, name] : {std::pair(kJson, "JSON"),
                                   {kSchema, "its schema says"},
                                   {kInt32, "int32"},
                                   {kInt64, "int64"},
                                   {kUuid, "uuid"},
                                   {kHex, "hex"}}) {
    if ((key_forms & form) != 0)
      forms += Cat(forms.empty() ? "" : " or as ", name);
  }
  return Cat(
      "the key as ", forms.empty() ? "text" : forms,
      each.empty() ? "" : Cat(" with each element's place in ", Quote(each)));
}

bool PropertyIds::BreaksDeletesUnder(const PropertyIds& now) const {
  if (!path.empty() || !now.path.empty()) return false;
  return (key_forms != 0 && (key_forms & now.key_forms) == 0) ||
         (!each.empty() && now.each.empty());
}

}  // namespace weir
