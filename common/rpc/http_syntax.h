#ifndef WEIR_COMMON_RPC_HTTP_SYNTAX_H_
#define WEIR_COMMON_RPC_HTTP_SYNTAX_H_

#include <functional>
#include <map>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

namespace weir {

// The header fields of an HTTP request or response, in their order. Names are
// compared without regard to case.
class HttpHeaders {
 public:
  using Field = std::pair<std::string, std::string>;

  bool Has(std::string_view name) const;
  // Returns the first value of the field, or empty text if the field is absent.
  // The view is valid until the headers change.
  std::string_view Get(std::string_view name) const;

  // Appends a field, also if one of that name exists. Requires: neither
  // argument contains a line break.
  void Add(std::string_view name, std::string_view value) {
    fields_.emplace_back(name, value);
  }
  void Remove(std::string_view name);

  const std::vector<Field>& fields() const { return fields_; }

 private:
  std::vector<Field> fields_;
};

// Escapes every byte but letters, digits and "-._~" as %XX.
std::string PercentEncode(std::string_view text);

// Replaces each %XX by its byte. Any other percent sign stays.
std::string PercentDecode(std::string_view text);

// The decoded parameters of a URL or a form, by name.
using UrlParameters = std::multimap<std::string, std::string, std::less<>>;

// Adds the parameters in text such as "a=1&b=x+y" to `parameters`. A parameter
// without a name is ignored.
void ParseUrlParameters(std::string_view text, UrlParameters& parameters);

}  // namespace weir

#endif  // WEIR_COMMON_RPC_HTTP_SYNTAX_H_
