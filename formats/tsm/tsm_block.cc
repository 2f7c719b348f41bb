#include "formats/tsm/tsm_block.h"

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "common/base/big_endian.h"
#include "common/base/compression.h"
#include "formats/tsm/simple8b.h"
#include "storage/encoding/xor_code.h"

namespace weir {
namespace {

// The high half of the first byte of the times, and of the values.
enum Method : uint8_t { kRaw = 0x00, kPacked = 0x10, kRun = 0x20 };

constexpr uint64_t kEndOfFloats = 0x7ff8000000000001;
constexpr int kMaxExponent = 12;
// A hundred times what InfluxDB's densest compaction writes. A run's length
// alone would be no bound.
constexpr size_t kMaxPoints = 1 << 20;
constexpr size_t kMaxStringBytes = 1 << 30;

uint64_t PowerOfTen(int exponent) {
  return exponent == 0 ? 1 : 10 * PowerOfTen(exponent - 1);
}

Method MethodFor(std::span<const uint64_t> steps, size_t min_run) {
  if (steps.size() >= min_run &&
      std::ranges::count(steps, steps[0]) == std::ssize(steps))
    return kRun;
  return std::ranges::any_of(steps,
                             [](uint64_t step) { return step > kMaxSimple8b; })
             ? kRaw
             : kPacked;
}

// Times and integers are their first, and steps. A run of times counts the
// first too, as `counted` says.
void PutSteps(uint8_t head, uint64_t first, std::span<const uint64_t> steps,
              size_t counted, std::string& out) {
  PutByte(out, head);
  PutBig(out, first);
  if ((head & 0xf0) == kPacked) return EncodeSimple8b(steps, out);
  if ((head & 0xf0) == kRun) {
    PutVarint(out, steps[0]);
    return PutVarint(out, steps.size() + counted);
  }
  for (const uint64_t step : steps) PutBig(out, step);
}

// Returns the first, then the steps.
std::vector<uint64_t> GetSteps(uint8_t head, size_t counted, ByteReader& in) {
  std::vector<uint64_t> numbers = {ReadBig<uint64_t>(in)};
  if ((head & 0xf0) == kPacked) {
    DecodeSimple8b(in, kMaxPoints, numbers);
  } else if ((head & 0xf0) == kRun) {
    const uint64_t step = in.Varint();
    const uint64_t steps = in.Varint() - counted;
    steps < kMaxPoints ? numbers.resize(steps + 1, step) : in.Fail();
  } else if (head == kRaw) {
    while (!in.empty() && numbers.size() < kMaxPoints)
      numbers.push_back(ReadBig<uint64_t>(in));
  } else {
    in.Fail();
  }
  return numbers;
}

void PutTimes(std::span<const TsmPoint> points, std::string& out) {
  std::vector<uint64_t> steps;
  int exponent = kMaxExponent;
  uint64_t unit = PowerOfTen(exponent);
  for (size_t i = 1; i < points.size(); ++i) {
    steps.push_back(static_cast<uint64_t>(points[i].time) - points[i - 1].time);
    for (; steps.back() % unit != 0; unit /= 10) --exponent;
  }
  const Method method = MethodFor(steps, 1);
  for (uint64_t& step : steps) step /= method == kRaw ? 1 : unit;
  PutSteps(method | (method == kRaw ? 0 : exponent), points[0].time, steps, 1,
           out);
}

void GetTimes(ByteReader& in, std::vector<TsmPoint>& points) {
  const uint8_t head = in.Byte();
  const std::vector<uint64_t> numbers = GetSteps(head, 1, in);
  const uint64_t unit = PowerOfTen(head & 0xf);
  points.resize(numbers.size());
  uint64_t time = 0;
  for (size_t i = 0; i < numbers.size(); ++i)
    points[i].time =
        static_cast<int64_t>(time += numbers[i] * (i == 0 ? 1 : unit));
}

void PutIntegers(std::span<const TsmPoint> points, std::string& out) {
  std::vector<uint64_t> steps;
  for (size_t i = 1; i < points.size(); ++i)
    steps.push_back(ZigZag(
        static_cast<int64_t>(static_cast<uint64_t>(points[i].value.number) -
                             points[i - 1].value.number)));
  PutSteps(MethodFor(steps, 2), ZigZag(points[0].value.number), steps, 0, out);
}

void GetIntegers(uint8_t head, Type type, ByteReader& in,
                 std::span<TsmPoint> points) {
  const std::vector<uint64_t> numbers = GetSteps(head, 0, in);
  if (numbers.size() != points.size()) return in.Fail();
  uint64_t value = 0;
  for (size_t i = 0; i < numbers.size(); ++i)
    points[i].value = {type,
                       static_cast<int64_t>(value += UnZigZag(numbers[i]))};
}

void PutFloats(std::span<const TsmPoint> points, std::string& out) {
  BitWriter bits;
  XorCode code;
  code.set_last(points[0].value.number);
  bits.Put(code.last(), 64);
  for (const TsmPoint& point : points.subspan(1))
    code.Put(bits, point.value.number);
  code.Put(bits, kEndOfFloats);
  out += bits.bytes();
}

void GetFloats(ByteReader& in, std::span<TsmPoint> points) {
  BitReader bits(in.Bytes(in.rest().size()));
  XorCode code;
  code.set_last(bits.Get(64));
  for (TsmPoint& point : points) {
    if (code.last() == kEndOfFloats) return in.Fail();
    point.value = {Type::kFloat, static_cast<int64_t>(code.last())};
    code.Get(bits);
  }
  if (!bits.ok() || code.last() != kEndOfFloats) in.Fail();
}

void PutBooleans(std::span<const TsmPoint> points, std::string& out) {
  BitWriter bits;
  bits.PutVarint(points.size());
  for (const TsmPoint& point : points) bits.Put(point.value.number != 0, 1);
  out += bits.bytes();
}

void GetBooleans(ByteReader& in, std::span<TsmPoint> points) {
  if (in.Varint() != points.size()) return in.Fail();
  BitReader bits(in.Bytes(in.rest().size()));
  for (TsmPoint& point : points)
    point.value = {Type::kBool, static_cast<int64_t>(bits.Get(1))};
  if (!bits.ok()) in.Fail();
}

void PutStrings(std::span<const TsmPoint> points, std::string& out) {
  std::string plain;
  for (const TsmPoint& point : points) PutSized(plain, point.value.bytes);
  out += Snappy(plain);
}

void GetStrings(ByteReader& in, Arena& arena, std::span<TsmPoint> points) {
  std::string plain;
  if (!Unsnappy(in.Bytes(in.rest().size()), kMaxStringBytes, plain).ok())
    return in.Fail();
  ByteReader strings(arena.Copy(plain));
  for (TsmPoint& point : points)
    point.value = ValueRef::String(strings.Sized());
  if (!strings.ok() || !strings.empty()) in.Fail();
}

}  // namespace

void EncodeTsmBlock(std::span<const TsmPoint> points, std::string& out) {
  const Type type = points[0].value.type;
  PutByte(out, std::ranges::find(kTsmTypes, type) - kTsmTypes.begin());
  std::string times;
  PutTimes(points, times);
  PutSized(out, times);
  if (type == Type::kInt || type == Type::kUint)
    return PutIntegers(points, out);
  PutByte(out, kPacked);
  (type == Type::kFloat  ? PutFloats
   : type == Type::kBool ? PutBooleans
                         : PutStrings)(points, out);
}

Status DecodeTsmBlock(std::string_view block, Arena& arena,
                      std::vector<TsmPoint>& points) {
  ByteReader in(block);
  const uint8_t type_byte = in.Byte();
  if (type_byte >= kTsmTypes.size())
    return InvalidArgument("has the unknown type ", int{type_byte});
  ByteReader times(in.Sized());
  GetTimes(times, points);
  if (!times.ok() || !times.empty())
    return InvalidArgument("has malformed times");
  const Type type = kTsmTypes[type_byte];
  const uint8_t head = in.Byte();
  if (type == Type::kInt || type == Type::kUint) {
    GetIntegers(head, type, in, points);
  } else if ((head & 0xf0) != kPacked) {
    in.Fail();
  } else if (type == Type::kString) {
    GetStrings(in, arena, points);
  } else {
    (type == Type::kFloat ? GetFloats : GetBooleans)(in, points);
  }
  return in.ok() && in.empty()
             ? OkStatus()
             : InvalidArgument(
                   "has malformed values, or not one for each of its ",
                   points.size(), " times");
}

}  // namespace weir
