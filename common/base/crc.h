#ifndef WEIR_COMMON_BASE_CRC_H_
#define WEIR_COMMON_BASE_CRC_H_

#include <cstdint>
#include <string_view>

namespace weir {

// The checksums in the files of other systems. weir's own are in hash.h.

// Returns the CRC with Castagnoli's polynomial, which Prometheus uses.
uint32_t Crc32c(std::string_view bytes);
// Returns the CRC with the polynomial of IEEE 802.3, which InfluxDB uses.
uint32_t Crc32(std::string_view bytes);

}  // namespace weir

#endif  // WEIR_COMMON_BASE_CRC_H_
