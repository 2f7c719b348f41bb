#ifndef WEIR_STORAGE_CATALOG_PROPERTY_IDS_H_
#define WEIR_STORAGE_CATALOG_PROPERTY_IDS_H_

#include <cstdint>
#include <string>

namespace weir {

// How a source names the rows of one property.
struct PropertyIds {
  // The forms of key that can be decoded. The numbers are stored.
  static constexpr uint32_t kJson = 1;
  static constexpr uint32_t kSchema = 2;
  static constexpr uint32_t kInt32 = 4;
  static constexpr uint32_t kInt64 = 8;

  std::string group;
  std::string property;
  // Where the IDs are read. Empty for the whole key.
  std::string path;
  // The sum of the forms that the source decodes. Any other key is text.
  uint32_t key_forms = 0;
  // The source's `each`, if the IDs are `KEY/0`, `KEY/1` and so on.
  std::string each;

  // Such as "the key as JSON".
  std::string Describe() const;

  // Whether the keys that have given these IDs now give others, by which a
  // delete cannot find them again. It can if a key was text, or has gained
  // elements.
  bool AreLostIn(const PropertyIds& now) const;

  bool IsOfSameProperty(const PropertyIds& other) const {
    return group == other.group && property == other.property;
  }
  bool operator==(const PropertyIds&) const = default;
};

}  // namespace weir

#endif  // WEIR_STORAGE_CATALOG_PROPERTY_IDS_H_
