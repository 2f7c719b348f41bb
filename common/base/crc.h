#ifndef WEIR_COMMON_BASE_CRC_H_
#define WEIR_COMMON_BASE_CRC_H_

#include <cstdint>
#include <string_view>

namespace weir {

// The checksums of foreign files. weir's own are in hash.h.

// With Castagnoli's polynomial, as Prometheus has it.
uint32_t Crc32c(std::string_view bytes);
// With that of IEEE 802.3, as InfluxDB has it.
uint32_t Crc32(std::string_view bytes);

}  // namespace weir

#endif  // WEIR_COMMON_BASE_CRC_H_
