#ifndef WEIR_STORAGE_CATALOG_PROPERTY_IDS_H_
#define WEIR_STORAGE_CATALOG_PROPERTY_IDS_H_

#include <cstdint>
#include <string>

namespace weir {

// Records how a source derives the row IDs of one property from its records.
// The catalog and each delete by ID keep a copy, so that weir can notice a
// config change that gives the same records other IDs.
struct PropertyIds {
  // The bits of `key_forms`. Their values are stored on disk.
  static constexpr uint32_t kJson = 1;
  static constexpr uint32_t kSchema = 2;  // Avro or Protobuf, from a registry.
  static constexpr uint32_t kInt32 = 4;
  static constexpr uint32_t kInt64 = 8;
  static constexpr uint32_t kUuid = 16;
  static constexpr uint32_t kHex = 32;

  std::string group;
  std::string property;
  // The path of the field that holds the ID. Empty if the ID is the record's
  // whole key.
  std::string path;
  // The forms of key that the source decodes, as a set of the bits above. A key
  // in any other form is used as text.
  uint32_t key_forms = 0;
  // The source's `each` setting, if the source makes a row of each element of
  // that array and numbers their IDs `KEY/0`, `KEY/1` and so on.
  std::string each;

  // Returns the origin of the IDs for a message, such as "the key as JSON".
  std::string Describe() const;

  // Returns true if a delete that names one of these IDs cannot be matched
  // against records that are decoded as `now` says. A delete can still be
  // matched if its ID was the key's raw text, or if `now` only adds `each`.
  bool BreaksDeletesUnder(const PropertyIds& now) const;

  bool IsOfSameProperty(const PropertyIds& other) const {
    return group == other.group && property == other.property;
  }
  bool operator==(const PropertyIds&) const = default;
};

}  // namespace weir

#endif  // WEIR_STORAGE_CATALOG_PROPERTY_IDS_H_
