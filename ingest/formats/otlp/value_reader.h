#ifndef WEIR_INGEST_FORMATS_OTLP_VALUE_READER_H_
#define WEIR_INGEST_FORMATS_OTLP_VALUE_READER_H_

#include <cstdint>
#include <span>
#include <string>
#include <string_view>
#include <utility>

#include "common/base/arena.h"
#include "common/base/status.h"
#include "common/base/wire_reader.h"
#include "storage/model/nested.h"

namespace weir {

// Converts OTLP's encoded values to weir's. A result is valid until Reset(),
// and no longer than the bytes that it was read from. A bad value does not fail
// the call; the first error is kept for status(). The field numbers in this
// folder are those of OTLP's .proto files. Not thread-safe.
class ValueReader {
 public:
  // Frees the values so far, and clears the error.
  void Reset();
  // Returns the first error since Reset().
  Status status() const;
  void Fail(Status error) { error_.Update(std::move(error)); }

  // Returns a reader of `message` that reports malformed bytes to this object.
  WireReader Open(std::string_view message) { return {message, malformed_}; }

  // Converts an AnyValue. With `only_lists`, every array becomes a generic
  // list, and never an array of integers or strings.
  ValueRef Any(std::string_view message, bool only_lists = false);

  // Appends the KeyValue `message` to the encoded map `map`.
  void AddAttribute(std::string_view message, std::string& map) {
    AddEntry(message, 0, map);
  }
  // Returns the KeyValues in the field `field` of `message` as a map. Pass
  // `sorted` for attributes that identify a series, so that their order does
  // not matter.
  ValueRef Attributes(WireReader message, uint64_t field, bool sorted = false);

  // Each of these converts one scalar, and returns null for the empty or zero
  // value, which OTLP treats as absent. Keep() copies `bytes`. Text() checks
  // that they are UTF-8, and does not copy them. Id() returns them in
  // hexadecimal.
  ValueRef Keep(Type type, std::string_view bytes) {
    return bytes.empty() ? ValueRef() : ValueRef{type, 0, arena_.Copy(bytes)};
  }
  ValueRef Text(std::string_view bytes);
  ValueRef Id(std::string_view bytes);
  ValueRef Time(int64_t nanos);
  static ValueRef Count(int64_t count) {
    return count == 0 ? ValueRef() : ValueRef::Int(count);
  }
  // Returns the name of an enum's value from `words`, or its digits if `number`
  // is out of range.
  ValueRef Word(int64_t number, std::span<const std::string_view> words);

 private:
  ValueRef ReadAny(std::string_view message, int depth, bool only_lists);
  ValueRef ReadArray(WireReader array, int depth, bool only_lists);
  void AddEntry(std::string_view message, int depth, std::string& map);

  // Returns a copy of the encoded map. It may modify `map`.
  ValueRef KeepMap(std::string& map);

  Arena arena_;
  bool sorts_ = false;
  bool malformed_ = false;
  Status error_;
};

// Appends an entry to the encoded map `map`, unless `value` is null.
inline void PutPresent(std::string& map, std::string_view key, ValueRef value) {
  if (!value.is_null()) PutEntry(map, key, value);
}

}  // namespace weir

#endif  // WEIR_INGEST_FORMATS_OTLP_VALUE_READER_H_
