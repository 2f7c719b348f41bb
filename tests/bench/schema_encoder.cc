#include "tests/bench/schema_encoder.h"

#include <cstdlib>

namespace weir::bench {
namespace {

void PutVarint(uint64_t value, std::string& out) {
  for (; value >= 0x80; value >>= 7) out += static_cast<char>(value | 0x80);
  out += static_cast<char>(value);
}

}  // namespace

void AppendEncodedRow(absl::string_view json, Format format, bool in_list,
                      std::string& out) {
  const bool avro = format == Format::kAvro;
  std::string row;
  uint64_t field = 0;
  for (size_t at; (at = json.find("\":")) != json.npos;) {
    json.remove_prefix(at + 2);
    const std::string value(json.substr(0, json.find_first_of(",}")));
    const uint64_t wire_type =
        value[0] == '"' ? 2 : value.find('.') != value.npos;
    ++field;
    // proto3 leaves out a zero.
    if (!avro && (value == "0" || value == "0.00")) continue;
    if (!avro) PutVarint(field << 3 | wire_type, row);
    if (wire_type == 1) {
      const double number = std::strtod(value.c_str(), nullptr);
      row.append(reinterpret_cast<const char*>(&number), sizeof(number));
      continue;
    }
    // No number is negative, so Avro's zigzag doubles each.
    const uint64_t number = wire_type == 2
                                ? value.size() - 2
                                : std::strtoull(value.c_str(), nullptr, 10);
    PutVarint(avro ? 2 * number : number, row);
    if (wire_type == 2) row.append(value, 1, number);
  }
  if (in_list && !avro) {
    out += '\x0a';
    PutVarint(row.size(), out);
  }
  out += row;
}

std::string FramedRecord(const std::string& rows, uint32_t count, Format format,
                         bool is_list) {
  std::string record = {0, 0, 0, 0, is_list ? '\2' : '\1'};
  // The index of the first message.
  if (format == Format::kProtobuf) return record + '\0' + rows;
  if (!is_list) return record + rows;
  PutVarint(2 * uint64_t{count}, record);
  return record + rows + '\0';
}

}  // namespace weir::bench
