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

struct AvroType {
  // The primitives come in the order of their names in avro_schema.cc.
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
    // Of a record's field: its name, then its aliases.
    std::vector<std::string> names;
  };

  Kind kind = Kind::kNull;
  LogicalType logical;
  // A record's fields, a union's branches, or what an array or a map holds.
  std::vector<Member> members;
  std::vector<std::string> symbols;
  // Of a fixed.
  size_t size = 0;
};

// A writer's schema, by the specification of Avro 1.12. Immutable.
class AvroSchema {
 public:
  // The last text is the schema. Those before it define names that it uses.
  static StatusOr<std::shared_ptr<const AvroSchema>> Parse(
      std::span<const std::string> texts);

  const AvroType& root() const { return *root_; }

 private:
  std::deque<AvroType> types_;
  const AvroType* root_ = nullptr;
};

}  // namespace weir

#endif  // WEIR_INGEST_FORMATS_AVRO_AVRO_SCHEMA_H_
