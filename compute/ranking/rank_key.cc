#include "compute/ranking/rank_key.h"

#include <algorithm>
#include <cmath>
#include <span>

namespace weir {

namespace {

constexpr double kExact = 0x1p53;

bool MayBeInteger(const Resource& source, const std::string& name) {
  return std::ranges::any_of(
      source.StorageColumns(name), [](const ColumnSpec* spec) {
        return spec->type == Type::kInt || spec->type == Type::kUint ||
               IsMap(spec->type);
      });
}

// Undoes AsMixedKey(), so that integers show as integers.
std::vector<Value> DecodeNamed(const std::vector<std::string>& names,
                               const Resource& source, std::string_view key) {
  std::vector<Value> values = DecodeValues(key);
  for (size_t i = 0; i < std::min(values.size(), names.size()); ++i) {
    if (values[i].type == Type::kFloat && MayBeInteger(source, names[i]))
      values[i] = Value::Of(NarrowestNumber(values[i].ref()));
  }
  return values;
}

void Invert(std::span<char> bytes) {
  for (char& byte : bytes) byte = static_cast<char>(~byte);
}

}  // namespace

std::vector<std::string> RankedTags(const Rule& rule, const Resource& source) {
  return rule.by.empty() ? source.EntityNames() : rule.by;
}

void PutNamedTag(std::string& key, std::string_view name, ValueRef value) {
  if (value.is_null()) return;
  // Inverted, a later name sorts first. So does a key that lacks the earlier
  // tag, just as if it held a null there.
  const size_t start = key.size();
  PutOrdered(key, ValueRef::String(name));
  Invert(std::span(key).subspan(start));
  PutOrdered(key, value);
}

ValueRef AsMixedKey(ValueRef value) {
  value = NarrowestNumber(value);
  const auto real = static_cast<double>(value.number);
  return value.type == Type::kInt && std::abs(real) < kExact
             ? ValueRef::Float(real)
             : value;
}

std::vector<Value> DecodeValues(std::string_view key) {
  std::vector<Value> values;
  while (std::optional<Value> value = TakeOrdered(key))
    values.push_back(*std::move(value));
  return values;
}

std::vector<Value> DecodePerKey(const Rule& rule, const Resource& source,
                                std::string_view key) {
  return DecodeNamed(rule.per, source, key);
}

std::vector<Value> DecodeRankKey(const Rule& rule, const Resource& source,
                                 std::string_view key) {
  if (!RanksLearnedEntity(rule, source))
    return DecodeNamed(rule.by, source, key);
  const std::vector<std::string> names = source.EntityNames();
  std::vector<Value> values(names.size());
  std::string inverted(key);
  Invert(inverted);
  while (!key.empty()) {
    std::string_view rest =
        std::string_view(inverted).substr(inverted.size() - key.size());
    const std::optional<Value> name = TakeOrdered(rest);
    key.remove_prefix(key.size() - rest.size());
    const std::optional<Value> value = TakeOrdered(key);
    if (!name || !value) break;
    const auto place = std::ranges::find(names, name->bytes);
    if (place != names.end()) values[place - names.begin()] = *value;
  }
  return values;
}

}  // namespace weir
