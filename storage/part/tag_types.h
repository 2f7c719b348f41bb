#ifndef WEIR_STORAGE_PART_TAG_TYPES_H_
#define WEIR_STORAGE_PART_TAG_TYPES_H_

#include <cstdint>
#include <map>
#include <string>
#include <utility>

#include "common/base/bytes.h"
#include "storage/model/row_batch.h"

namespace weir {

// The content of a part's tag.type file. It lists the tags of the part's spans,
// each of which is stored in a file named after it. A tag whose type has
// changed appears as two columns.
struct TagTypes {
  struct Tag {
    // The tag's name, escaped as in the names of its files.
    std::string name;
    Type type = Type::kNull;
  };

  void Put(std::string& out) const {
    for (const auto& [column, tag] : tags) {
      PutVarint(out, column.first);
      PutVarint(out, column.second);
      PutByte(out, static_cast<uint8_t>(tag.type));
      PutSized(out, tag.name);
    }
  }

  void Read(ByteReader& in) {
    while (!in.empty()) {
      Tag& tag = tags[{static_cast<ResourceId>(in.Varint()),
                       static_cast<ColumnId>(in.Varint())}];
      tag.type = static_cast<Type>(in.Byte());
      tag.name = in.Sized();
      if (tag.name.find('/') != std::string::npos) in.Fail();
    }
  }

  std::map<std::pair<ResourceId, ColumnId>, Tag> tags;
};

}  // namespace weir

#endif  // WEIR_STORAGE_PART_TAG_TYPES_H_
