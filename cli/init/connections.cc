#include "cli/init/connections.h"

#include <algorithm>
#include <cstddef>
#include <filesystem>
#include <string_view>
#include <utility>

#include "absl/strings/ascii.h"
#include "absl/strings/str_split.h"
#include "cli/init/naming.h"
#include "common/base/cat.h"
#include "common/base/text.h"

namespace weir {
namespace {

bool HasVariable(std::string_view text) { return text.find("${") != text.npos; }

// Whether the text is ${NAME} and nothing else.
bool IsVariable(std::string_view text) {
  return text.starts_with("${") && text.find('}') == text.size() - 1;
}

// ${NAME} stays, for the config to read from the environment.
std::string AsTyped(const std::string& text) {
  return HasVariable(text) ? JsonString(text) : YamlText(text);
}

std::pair<std::string, std::string> SplitProperty(const std::string& property) {
  const size_t equals = property.find('=');
  return {std::string(Trim(property.substr(0, equals))),
          property.substr(equals + 1)};
}

bool IsSecret(std::string_view property) {
  return property.ends_with("password") || property.ends_with("secret") ||
         property.ends_with("passphrase") || property.ends_with("key.pem") ||
         property == "sasl.oauthbearer.config" ||
         property == "sasl.jaas.config";
}

// `urls` are separated by spaces, as the registry's client has it where there
// is a login.
std::string HidePasswords(const std::string& urls,
                          std::vector<std::string>& hidden) {
  std::vector<std::string> list = absl::StrSplit(urls, ' ', absl::SkipEmpty());
  int count = 0;
  for (std::string& url : list) {
    const size_t at = url.rfind('@');
    if (at == url.npos) continue;
    const size_t scheme_end = url.find("://");
    const size_t login = scheme_end < at ? scheme_end + 3 : 0;
    // A login without a colon may be a token.
    const size_t colon = url.find(':', login);
    const size_t start = colon < at ? colon + 1 : login;
    if (IsVariable(url.substr(start, at - start))) continue;
    ++count;
    const std::string name =
        count == 1 ? "REGISTRY_PASSWORD" : Cat("REGISTRY_PASSWORD_", count);
    url.replace(start, at - start, Cat("${", name, '}'));
    hidden.push_back(Cat(name, " to the password as it is in --registry"));
  }
  return Join(list, " ");
}

}  // namespace

Draft DraftOfConnections(const Arguments& arguments) {
  Draft draft;
  if (!arguments.brokers.empty())
    draft.kafka.Set("brokers", AsTyped(arguments.brokers));
  for (const std::string& property : arguments.properties) {
    const auto [name, value] = SplitProperty(property);
    const bool is_file =
        name.ends_with(".location") && value != "probe" && !HasVariable(value);
    draft.properties.Set(
        name,
        AsTyped(is_file ? std::filesystem::absolute(value).string() : value));
  }
  if (!arguments.registry.empty())
    draft.registry.Set("url", AsTyped(arguments.registry));
  return draft;
}

std::vector<std::string> HideSecrets(const Arguments& arguments, Draft& draft) {
  std::vector<std::string> hidden;
  for (const std::string& property : arguments.properties) {
    const auto [name, value] = SplitProperty(property);
    if (!IsSecret(Lowercase(name)) || IsVariable(value)) continue;
    const std::string variable =
        absl::AsciiStrToUpper("kafka_" + SnakeCase(name));
    draft.properties.Set(name, AsTyped(Cat("${", variable, '}')));
    hidden.push_back(Cat(variable, " to the value of -X ", name));
  }
  if (!arguments.registry.empty())
    draft.registry.Set("url",
                       AsTyped(HidePasswords(arguments.registry, hidden)));
  return hidden;
}

}  // namespace weir
