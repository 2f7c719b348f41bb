#include "storage/part/part_indexes.h"

#include <cstdint>
#include <string>

namespace weir {

void PartIndexes::Put(std::string& out) const {
  PutVarint(out, elements.size());
  for (const ElementRun& run : elements) {
    PutVarint(out, run.resource);
    PutVarint(out, run.first_block);
    PutVarint(out, run.blocks);
    PutVarint(out, run.columns.size());
    for (const auto& [column, analyzer] : run.columns) {
      PutVarint(out, column);
      PutByte(out, static_cast<uint8_t>(analyzer));
    }
  }
  PutVarint(out, ordered.size());
  for (const OrderedIndex& index : ordered) {
    PutVarint(out, index.resource);
    PutVarint(out, index.key);
    PutByte(out, index.lacks_rows);
    PutVarint(out, index.tags.size());
    for (const ColumnId tag : index.tags) PutVarint(out, tag);
  }
}

PartIndexes PartIndexes::Read(ByteReader& in) {
  const auto repeat = [&in](auto read) {
    for (uint64_t count = in.Varint(); count > 0 && in.ok(); --count) read();
  };
  PartIndexes indexes;
  repeat([&] {
    ElementRun& run = indexes.elements.emplace_back();
    run.resource = ResourceId(in.Varint());
    run.first_block = in.Varint();
    run.blocks = in.Varint();
    repeat([&] {
      Analyzer& analyzer = run.columns[ColumnId(in.Varint())];
      analyzer = static_cast<Analyzer>(in.Byte());
    });
  });
  repeat([&] {
    OrderedIndex& index = indexes.ordered.emplace_back();
    index.resource = ResourceId(in.Varint());
    index.key = ColumnId(in.Varint());
    index.lacks_rows = in.Byte() != 0;
    repeat([&] { index.tags.push_back(ColumnId(in.Varint())); });
  });
  return indexes;
}

}  // namespace weir
