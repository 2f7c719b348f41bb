#include "formats/otlp/span_message.h"

#include <algorithm>
#include <cstdint>
#include <span>
#include <string>
#include <string_view>

#include "absl/strings/escaping.h"
#include "common/base/cat.h"
#include "common/base/text.h"
#include "common/base/wire_writer.h"
#include "formats/otlp/schema.h"
#include "storage/model/nested.h"

namespace weir {
namespace {

// Builds a message, and leaves out what is null. The numbers in this file are
// those of OTLP's fields.
class Message {
 public:
  Message& Add(uint64_t field, const Message& inner) {
    PutSizedField(bytes, field, inner.bytes);
    return *this;
  }
  Message& Text(uint64_t field, ValueRef value) {
    if (!value.is_null()) PutSizedField(bytes, field, value.bytes);
    return *this;
  }
  Message& Id(uint64_t field, ValueRef hex) {
    if (!hex.is_null())
      PutSizedField(bytes, field, absl::HexStringToBytes(ToAbsl(hex.bytes)));
    return *this;
  }
  Message& Number(uint64_t field, ValueRef value) {
    if (!value.is_null()) PutVarintField(bytes, field, value.number);
    return *this;
  }
  template <typename T>
  Message& Fixed(uint64_t field, ValueRef value) {
    if (!value.is_null())
      PutFixedField(bytes, field, static_cast<T>(value.number));
    return *this;
  }
  // A number that has no word is stored as its digits.
  Message& Word(uint64_t field, ValueRef word,
                std::span<const std::string_view> words) {
    const auto known = std::ranges::find(words, word.bytes);
    return word.is_null()
               ? *this
               : Number(field,
                        ValueRef::Int(known != words.end()
                                          ? known - words.begin()
                                          : ParseInt(word.bytes).value_or(0)));
  }
  Message& Attributes(uint64_t field, ValueRef map, int depth = 0) {
    ForEachEntry(map.bytes, [&](std::string_view key, ValueRef value) {
      Add(field, Message()
                     .Text(1, ValueRef::String(key))
                     .Add(2, AnyValue(value, depth + 1)));
    });
    return *this;
  }

  std::string bytes;

 private:
  static Message AnyValue(ValueRef value, int depth) {
    Message any;
    if (depth > 2 * kMaxNesting) return any;
    if (value.type == Type::kString) return any.Text(1, value);
    if (value.type == Type::kBool) return any.Number(2, value);
    if (value.type == Type::kInt) return any.Number(3, value);
    if (value.type == Type::kFloat) return any.Fixed<int64_t>(4, value);
    if (value.type == Type::kMap)
      return any.Add(6, Message().Attributes(1, value, depth));
    if (value.type == Type::kBinary || value.is_null())
      return any.Text(7, value);
    Message array;
    for (const ValueRef element : Elements(value))
      array.Add(1, AnyValue(element, depth + 1));
    return any.Add(5, array);
  }
};

auto EntriesOf(ValueRef map) {
  return [map](std::string_view key) { return FindEntry(map.bytes, key); };
}

Message Span(absl::FunctionRef<ValueRef(std::string_view)> column) {
  const auto extra = EntriesOf(column("extra"));
  ValueRef end = column("duration");
  end.number = static_cast<int64_t>(static_cast<uint64_t>(end.number) +
                                    column("start_time").number);
  Message span;
  span.Id(1, column("trace_id"))
      .Id(2, column("span_id"))
      .Text(3, extra("trace_state"))
      .Id(4, column("parent_span_id"))
      .Text(5, column("name"))
      .Word(6, column("kind"), kSpanKinds)
      .Fixed<int64_t>(7, column("start_time"))
      .Fixed<int64_t>(8, end)
      .Attributes(9, column("attributes"))
      .Number(10, extra("dropped_attributes_count"));
  for (const ValueRef map : Elements(column("events"))) {
    const auto event = EntriesOf(map);
    span.Add(11, Message()
                     .Fixed<int64_t>(1, event("time"))
                     .Text(2, event("name"))
                     .Attributes(3, event("attributes"))
                     .Number(4, event("dropped_attributes_count")));
  }
  span.Number(12, extra("dropped_events_count"));
  for (const ValueRef map : Elements(column("links"))) {
    const auto link = EntriesOf(map);
    span.Add(13, Message()
                     .Id(1, link("trace_id"))
                     .Id(2, link("span_id"))
                     .Text(3, link("trace_state"))
                     .Attributes(4, link("attributes"))
                     .Number(5, link("dropped_attributes_count"))
                     .Fixed<uint32_t>(6, link("flags")));
  }
  return span.Number(14, extra("dropped_links_count"))
      .Add(15, Message()
                   .Text(2, column("status_message"))
                   .Word(3, column("status"), kSpanStatuses))
      .Fixed<uint32_t>(16, extra("flags"));
}

}  // namespace

std::string OtlpSpanMessage(
    absl::FunctionRef<ValueRef(std::string_view)> column) {
  const auto extra = EntriesOf(column("extra"));
  const auto scope = EntriesOf(column("scope"));
  Message scope_spans;
  scope_spans
      .Add(1, Message()
                  .Text(1, scope("name"))
                  .Text(2, scope("version"))
                  .Attributes(3, scope("attributes"))
                  .Number(4, scope("dropped_attributes_count")))
      .Add(2, Span(column))
      .Text(3, scope("schema_url"));
  Message resource_spans;
  resource_spans
      .Add(1, Message()
                  .Attributes(1, column("resource"))
                  .Number(2, extra("resource_dropped_attributes_count")))
      .Add(2, scope_spans)
      .Text(3, extra("resource_schema_url"));
  return Message().Add(1, resource_spans).bytes;
}

}  // namespace weir
