#include <algorithm>
#include <filesystem>

#include "cli/config/sections.h"
#include "common/base/text.h"
#include "common/rpc/address.h"
#include "query-svc/access/password.h"
#include "storage/fs/file_system.h"

namespace weir {

namespace {

Rights ReadRights(const Setting& setting) {
  static constexpr Rights kMeanings[] = {kNoRights, kReadRight, kWriteRight,
                                         kAllRights};
  Rights rights = kNoRights;
  for (const Setting& item : setting.Items())
    rights |= kMeanings[item.Choice({"none", "read", "write", "admin"}, 0)];
  return rights;
}

void ReadUser(const Setting& setting, AccessConfig& access) {
  if (setting.is_map() && setting["password"].present())
    setting["password"].Fail(
        "the config takes no password; put what `weir hash-password` prints "
        "under `password_hash`");
  setting.AllowKeys({"name", "password_hash", "rights"});
  const std::string name = setting.Required("name").Name();
  // Basic authentication ends the name there.
  if (name.find(':') != name.npos)
    setting["name"].Fail("a user's name has no colon");
  const User user = {
      std::string(Trim(setting.Required("password_hash").Text())),
      ReadRights(setting.Required("rights"))};
  if (!IsPasswordHash(user.password_hash))
    setting["password_hash"].Fail(
        "this is no whole yescrypt, bcrypt or sha512crypt hash; `weir "
        "hash-password` makes one");
  if (!access.users.emplace(name, user).second)
    setting["name"].Fail("there are two users ", Quote(name));
}

// The files are not opened, since only a service needs the right to. `none`
// gives no files.
TlsFiles ReadTlsFiles(const Setting& setting,
                      const std::vector<std::string>& keys) {
  if (!setting.present()) return {};
  if (!setting.is_map()) {
    if (Lowercase(setting.Name()) != "none")
      setting.Fail("TLS takes `cert_file` and `key_file`, or is `none`");
    return {};
  }
  setting.AllowKeys(keys);
  return {setting.Required("cert_file").Path(),
          setting.Required("key_file").Path()};
}

std::string ReadPem(const Setting& setting) {
  if (!setting.present()) return "";
  const StatusOr<std::string> text = OpenDirectory("/")->Read(
      std::filesystem::absolute(setting.Path()).relative_path());
  if (!text.ok()) setting.Fail("cannot read ", Printable(setting.Path()));
  if (text.ok() && text->find("-----BEGIN ") == std::string::npos)
    setting.Fail(Printable(setting.Path()), " is not in the PEM format");
  return text.value_or("");
}

// The setting that secures the internal port.
Setting InternalTls(const Setting& top) {
  return top["cluster"].present() ? top["cluster"]["tls"]
                                  : top["access"]["internal_tls"];
}

// A cluster's own secret comes before that of `access`.
PortSecurity ReadInternalSecurity(const Setting& top) {
  PortSecurity security;
  for (const char* section : {"access", "cluster"}) {
    const Setting secret = top[section]["secret"];
    if (!secret.present()) continue;
    security.secret = secret.Text();
    if (security.secret.empty()) secret.Fail("`secret` is empty");
  }
  if (const Setting unused = top["access"]["internal_tls"];
      unused.present() && top["cluster"].present())
    unused.Fail("in a cluster, `cluster.tls` secures the internal port");
  const Setting tls = InternalTls(top);
  security.tls = ReadTlsFiles(tls, {"cert_file", "key_file", "ca_file"});
  if (tls.is_map()) security.authority = ReadPem(tls["ca_file"]);
  return security;
}

// No port is open to other machines, or bypasses the logins, by oversight.
void CheckExposure(const Setting& top, const Config& config) {
  const bool deliberate = top["access"]["anonymous"].present();
  for (const auto& [key, port] :
       {std::pair("grpc", &config.grpc), {"http", &config.http}}) {
    if (!IsLoopback(port->address) && config.access.users.empty() &&
        !deliberate)
      top["listen"][key].Fail(
          "other machines could use ", port->address,
          " without a login; add `access.users`, or allow it with `access: "
          "{anonymous: admin}`");
  }
  if (!config.internal_security.secret.empty()) return;
  const char* const remedy =
      "; set `access.secret`, for example to what `openssl rand -hex 16` "
      "prints";
  if (config.access.anonymous != kAllRights)
    top["access"].Fail("the internal port would give anyone every right",
                       remedy);
  if (!IsLoopback(config.internal_address) && !deliberate)
    (top["listen"]["internal"].present() ? top["listen"]["internal"]
                                         : top["cluster"])
        .Fail("other machines could use the internal port ",
              config.internal_address, " without a login", remedy);
}

// No password or secret crosses the network in the clear by oversight.
void CheckEncryption(const Setting& top, const Config& config) {
  const auto remedy = [](std::string_view section, std::string_view key) {
    return Cat(" in the clear; under `", section, "`, add `", key,
               ": {cert_file: FILE, key_file: FILE}`, or `", key,
               ": none` if the network is private or a proxy encrypts it");
  };
  for (const Port* port : {&config.grpc, &config.http}) {
    if (!config.access.users.empty() && !IsLoopback(port->address) &&
        !top["access"]["tls"].present())
      top["access"].Fail("passwords would travel to ", port->address,
                         remedy("access", "tls"));
  }
  if (config.internal_security.secret.empty() || InternalTls(top).present())
    return;
  if (!config.cluster) {
    if (!IsLoopback(config.internal_address))
      top["access"].Fail("the secret would travel to ", config.internal_address,
                         remedy("access", "internal_tls"));
    return;
  }
  std::vector<std::string> addresses = {config.internal_address};
  for (const auto& [node, address] : config.cluster->nodes)
    addresses.push_back(address);
  for (const std::string& address : addresses) {
    if (!IsLoopback(address))
      top["cluster"].Fail("the secret would travel to ", address,
                          remedy("cluster", "tls"));
  }
}

}  // namespace

void ReadAccess(const Setting& top, Config& config) {
  const Setting setting = top["access"];
  setting.AllowKeys(
      {"users", "anonymous", "secret", "tls", "internal_tls", "hosts"});
  AccessConfig& access = config.access;
  for (const Setting& user : setting["users"].Items()) ReadUser(user, access);
  if (setting["anonymous"].present() || !access.users.empty())
    access.anonymous = ReadRights(setting["anonymous"]);
  access.hosts = {Lowercase(HostOf(config.http.address))};
  for (const Setting& host : setting["hosts"].Items())
    access.hosts.push_back(Lowercase(HostOf(host.Name())));
  config.grpc.tls = config.http.tls =
      ReadTlsFiles(setting["tls"], {"cert_file", "key_file"});

  config.internal_security = ReadInternalSecurity(top);
  // The nodes call each other's internal ports.
  if (config.cluster) config.cluster->security = config.internal_security;
  CheckExposure(top, config);
  CheckEncryption(top, config);
}

}  // namespace weir
