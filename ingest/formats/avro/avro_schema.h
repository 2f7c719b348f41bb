#ifndef WEIR_INGEST_FORMATS_AVRO_AVRO_SCHEMA_H_
#define WEIR_INGEST_FORMATS_AVRO_AVRO_SCHEMA_H_

#include <cstddef>
#include <cstdint>
#include <deque>
#include <memory>
#include <span>
#include <string>
#include <vector>

#include "ingest/mapping/cell.h"

namespace weir {

// One type of an Avro schema. The AvroSchema owns all of its types.
struct AvroType {
  // The primitives must stay in the order of their names in avro_schema.cc.
  enum class Kind : uint8_t {
    kNull,
    kBoolean,
    kInt,
    kLong,
    kFloat,
    kDouble,
    kBytes,
    kString,
    kFixed,
    kEnum,
    kArray,
    kMap,
    kUnion,
    kRecord
  };
  struct Member {
    const AvroType* type;
    // For a record's field: its name, followed by its aliases.
    std::vector<std::string> names;
  };

  Kind kind = Kind::kNull;
  LogicalType logical;
  // A record's fields, a union's branches, or the item type of an array or a
  // map.
  std::vector<Member> members;
  // The symbols of an enum.
  std::vector<std::string> symbols;
  // The size of a fixed, in bytes.
  size_t size = 0;
};

// A parsed writer's schema, by the specification of Avro 1.12. Immutable.
class AvroSchema {
 public:
  // Parses schemas in JSON. The last of `texts` is the schema itself, and the
  // earlier ones define named types that it refers to.
  static StatusOr<std::shared_ptr<const AvroSchema>> Parse(
      std::span<const std::string> texts);

  const AvroType& root() const { return *root_; }

 private:
  std::deque<AvroType> types_;
  const AvroType* root_ = nullptr;
};

}  // namespace weir

#endif  // WEIR_INGEST_FORMATS_AVRO_AVRO_SCHEMA_H_
