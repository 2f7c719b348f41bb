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

// Turns OTLP's values into weir's. They last until Reset(), and as long as the
// message. Field numbers in this folder are those of OTLP's messages.
class ValueReader {
 public:
  // Forgets the values so far, and their faults.
  void Reset();
  // The first fault since then.
  Status status() const;
  void Fail(Status fault) { fault_.Update(std::move(fault)); }

  WireReader Open(std::string_view message) { return {message, malformed_}; }

  // An AnyValue. With `only_lists`, no array gets a type of its own.
  ValueRef Any(std::string_view message, bool only_lists = false);

  // Appends a KeyValue to a map.
  void AddAttribute(std::string_view message, std::string& map) {
    AddEntry(message, 0, map);
  }
  // The KeyValues in `field` of a message, as a map. `sorted` is for those that
  // identify a series.
  ValueRef Attributes(WireReader message, uint64_t field, bool sorted = false);

  // Each of these gives null for what OTLP takes as absent.
  ValueRef Keep(Type type, std::string_view bytes) {
    return bytes.empty() ? ValueRef() : ValueRef{type, 0, arena_.Copy(bytes)};
  }
  ValueRef Text(std::string_view bytes);
  ValueRef Id(std::string_view bytes);
  ValueRef Time(int64_t nanos);
  static ValueRef Count(int64_t count) {
    return count == 0 ? ValueRef() : ValueRef::Int(count);
  }
  // `words` is by number, and one beyond it becomes its digits.
  ValueRef Word(int64_t number, std::span<const std::string_view> words);

 private:
  ValueRef ReadAny(std::string_view message, int depth, bool only_lists);
  ValueRef ReadArray(WireReader array, int depth, bool only_lists);
  void AddEntry(std::string_view message, int depth, std::string& map);

  // It may change `map`.
  ValueRef KeepMap(std::string& map);

  Arena arena_;
  bool sorts_ = false;
  bool malformed_ = false;
  Status fault_;
};

// Leaves out a null.
inline void PutPresent(std::string& map, std::string_view key, ValueRef value) {
  if (!value.is_null()) PutEntry(map, key, value);
}

}  // namespace weir

#endif  // WEIR_INGEST_FORMATS_OTLP_VALUE_READER_H_
