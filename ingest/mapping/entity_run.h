#ifndef WEIR_INGEST_MAPPING_ENTITY_RUN_H_
#define WEIR_INGEST_MAPPING_ENTITY_RUN_H_

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <span>

#include "common/base/hash.h"
#include "ingest/mapping/row_mapper.h"

namespace weir {

// A run of adjacent members of an Avro record or a Protobuf message that supply
// all of the entity's tags, which identify the series, and nothing else. If a
// reader has seen the same bytes in those members before, it knows the series
// and can skip them.
struct EntityRun {
  static constexpr size_t kNone = ~size_t{0};

  // Returns the run, or one with `first == kNone` if there is none. `fields`
  // has the field of each member, in order.
  static EntityRun Of(std::span<Field* const> fields, RowMapper& mapper) {
    const auto in_entity = [](const Field* field) {
      return field->entity_tags > 0 &&
             field->entity_tags == field->columns.size() && !field->is_time &&
             field->tests.empty();
    };
    const auto first = std::ranges::find_if(fields, in_entity);
    const auto after = std::find_if_not(first, fields.end(), in_entity);
    size_t tags = 0;
    for (const Field* field : std::span(first, after))
      tags += field->entity_tags;
    if (tags == 0 || tags != mapper.row().entity_tags()) return {};
    return {static_cast<size_t>(first - fields.begin()),
            static_cast<size_t>(after - fields.begin()), RandomId()};
  }

  // The indexes of the run's first member, and of the member after its last.
  size_t first = kNone;
  size_t after = kNone;
  // The `form` argument for RowFiller::KnowsEntity().
  uint64_t form = 0;
};

}  // namespace weir

#endif  // WEIR_INGEST_MAPPING_ENTITY_RUN_H_
