#include "cli/config/sections.h"
#include "common/base/text.h"

namespace weir {

std::string ReadAddress(const Setting& setting, const std::string& fallback) {
  std::string address(Trim(setting.Text(fallback)));
  const size_t colon = address.rfind(':');
  const int64_t port = colon == address.npos
                           ? 0
                           : ParseInt(address.substr(colon + 1)).value_or(0);
  if (colon == 0 || port < 1 || port > 65535 ||
      address.find('/') != address.npos) {
    setting.Fail(Quote(address),
                 " is not an address; write HOST:PORT, such as ", fallback);
  }
  return address;
}

void ReadListen(const Setting& setting, Config& config) {
  setting.AllowKeys(
      {"grpc", "http", "internal", "connections", "transfer_timeout"});
  for (const auto& [key, port] :
       {std::pair("grpc", &config.grpc), {"http", &config.http}}) {
    port->address = ReadAddress(setting[key], port->address);
    port->connections = setting["connections"].Integer(
        1, 10'000, static_cast<int64_t>(port->connections));
    port->transfer_ns =
        std::min(setting["transfer_timeout"].Duration(port->transfer_ns), kDay);
  }
  config.internal_address =
      config.cluster && !setting["internal"].present()
          ? config.cluster->nodes[config.cluster->node]
          : ReadAddress(setting["internal"], config.internal_address);
}

}  // namespace weir
