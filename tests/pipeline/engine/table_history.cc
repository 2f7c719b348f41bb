#include "tests/pipeline/engine/table_history.h"

#include "common/base/bytes.h"
#include "common/base/cat.h"
#include "common/base/text.h"
#include "common/base/time.h"

namespace weir::changelog_test {

const std::string_view kEnvelopeSchema =
    R"({"type":"record","name":"Envelope","fields":[
  {"name":"before","type":["null",{"type":"record","name":"Value","fields":[
    {"name":"id","type":"long"},{"name":"created","type":"long"},{"name":"status","type":"string"},
    {"name":"note","type":["null","string"]},
    {"name":"items","type":{"type":"array","items":{"type":"record","name":"Item","fields":[
      {"name":"sku","type":"string"},{"name":"qty","type":"long"}]}}}]}]},
  {"name":"after","type":["null","Value"]},
  {"name":"source","type":{"type":"record","name":"Source","fields":[{"name":"lsn","type":["null","long"]}]}},
  {"name":"op","type":"string"},{"name":"ts_ms","type":["null","long"]}]})";

namespace {

constexpr int64_t kIds = 12;

std::string JsonOf(const Order* order) {
  if (order == nullptr) return "null";
  std::vector<std::string> items;
  for (const auto& [sku, qty] : order->items)
    items.push_back(Cat(R"({"sku":")", sku, R"(","qty":)", qty, '}'));
  return Cat(R"({"id":)", order->id, R"(,"created":)", order->created,
             R"(,"status":")", order->status, R"(","note":)",
             order->note ? Cat('"', *order->note, '"') : "null",
             R"(,"items":[)", Join(items, ","), "]}");
}

void PutAvroString(std::string& out, std::string_view text) {
  PutSigned(out, std::ssize(text));
  out += text;
}

void PutAvro(std::string& out, const Order* order) {
  PutSigned(out, order != nullptr ? 1 : 0);
  if (order == nullptr) return;
  PutSigned(out, order->id);
  PutSigned(out, order->created);
  PutAvroString(out, order->status);
  PutSigned(out, order->note ? 1 : 0);
  if (order->note) PutAvroString(out, *order->note);
  for (const auto& [sku, qty] : order->items) {
    PutSigned(out, 1);
    PutAvroString(out, sku);
    PutSigned(out, qty);
  }
  PutSigned(out, 0);
}

std::string WithSchema(std::string_view payload) {
  return Cat(
      R"({"schema":{"type":"struct","fields":[{"type":"int64","field":"id"}]},"payload":)",
      payload, '}');
}

}  // namespace

void TableHistory::Vary(Order& order) {
  order.status = random_.Pick({"new", "new", "paid", "sent"});
  if (order.created == 0 || random_.OneIn(6))
    order.created = 1'770'000'000 + random_.Between(0, 3) * 40'000;
  if (random_.OneIn(4))
    order.note = Cat(std::string(130, 'x'), random_.Between(0, 99));
  if (random_.OneIn(12)) order.note.reset();
  for (int64_t changes = random_.Between(0, 3); changes > 0; --changes) {
    const std::string sku = random_.Pick({"a", "b", "c", "d"});
    if (order.items.erase(sku) == 0) order.items[sku] = random_.Between(1, 9);
  }
}

void TableHistory::ChangeAtRandom() {
  const int64_t id = random_.Between(1, kIds);
  if (random_.OneIn(60)) {
    table_.clear();
    Emit("t", nullptr, nullptr);
  } else if (random_.OneIn(40)) {
    for (const auto& [key, order] : table_) Emit("r", nullptr, &order);
  } else if (!table_.contains(id)) {
    Order& order = table_[id] = {id};
    Vary(order);
    Emit("c", nullptr, &order);
  } else if (random_.OneIn(5)) {
    Order moved = table_[id];
    Delete(moved);
    // A change of the key is a deletion and a creation.
    moved.id = random_.Between(1, kIds);
    if (random_.OneIn(2) && table_.emplace(moved.id, moved).second)
      Emit("c", nullptr, &moved);
  } else {
    Update(table_[id]);
  }
}

void TableHistory::Update(Order old) {
  Vary(table_[old.id]);
  Order sent = table_[old.id];
  // A measure's row that moves to another time has no earlier value there.
  if (sent.note && sent.note == old.note &&
      !(logs_old_rows_ && sent.created != old.created))
    sent.note = "__debezium_unavailable_value";
  Emit("u", logs_old_rows_ ? &old : nullptr, &sent);
}

void TableHistory::Delete(Order old) {
  table_.erase(old.id);
  if (!logs_old_rows_) old = {old.id};
  Emit("d", &old, nullptr);
  if (sends_nulls_)
    records_[old.id % kPartitions].push_back(
        {KeyOf(old.id), std::nullopt, clock_ns_});
}

std::string TableHistory::KeyOf(int64_t id) const {
  const std::string json = Cat(R"({"id":)", id, '}');
  if (encoding_ != Encoding::kAvro)
    return encoding_ == Encoding::kJson ? json : WithSchema(json);
  std::string bytes;
  PutSortable64(bytes, id);
  return bytes;
}

void TableHistory::Emit(std::string_view op, const Order* before,
                        const Order* after) {
  // Several changes share a millisecond, so that only their log order tells.
  clock_ns_ += random_.Between(0, 1) * kMillisecond;
  ++log_sequence_;
  std::string value;
  if (encoding_ == Encoding::kAvro) {
    PutAvro(value, before);
    PutAvro(value, after);
    PutSigned(value, 1);
    PutSigned(value, log_sequence_);
    PutAvroString(value, op);
    PutSigned(value, 1);
    PutSigned(value, clock_ns_ / kMillisecond);
  } else {
    value = Cat(R"({"before":)", JsonOf(before), R"(,"after":)", JsonOf(after),
                R"(,"source":{"lsn":)", log_sequence_, R"(},"op":")", op,
                R"(","ts_ms":)", clock_ns_ / kMillisecond, '}');
    if (encoding_ == Encoding::kJsonWithSchemas) value = WithSchema(value);
  }
  const Order* const row = after != nullptr ? after : before;
  const int64_t partition = row != nullptr
                                ? row->id % kPartitions
                                : random_.Between(0, kPartitions - 1);
  records_[partition].push_back(
      {row != nullptr ? KeyOf(row->id) : "", std::move(value), clock_ns_});
}

}  // namespace weir::changelog_test
