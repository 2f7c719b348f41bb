#include "query-svc/protocols/json_writer.h"
#include <google/protobuf/descriptor.pb.h>
#include <google/protobuf/struct.pb.h>
#include <google/protobuf/timestamp.pb.h>
#include <google/protobuf/util/json_util.h>
#include <google/protobuf/util/message_differencer.h>
#include <cmath>
#include <cstdint>
#include <limits>
#include <random>
#include <string>
#include "query-svc/api/methods.h"
#include "query-svc/protocols/json.h"
#include "tests/support/matchers.h"
#include "weir/v1/api.pb.h"

namespace weir {

namespace {

using google::protobuf::FieldDescriptor;
using google::protobuf::Message;
using google::protobuf::Reflection;

// Fills a message of any type at random, with many values at their extremes.
class MessageFiller {
 public:
  explicit MessageFiller(uint64_t seed) : random_(seed) {}

  void Fill(Message& message, int depth) {
    if (auto* time = dynamic_cast<google::protobuf::Timestamp*>(&message)) {
      time->set_seconds(OneOf<int64_t>({0, -62135596800, 253402300799, 17}));
      time->set_nanos(OneOf({0, 1, 1000, 120'000'000}));
      return;
    }
    const google::protobuf::Descriptor& type = *message.GetDescriptor();
    for (int i = 0; i < type.field_count(); ++i) {
      const FieldDescriptor& field = *type.field(i);
      // A map gets one entry at most, because random keys might repeat.
      const int most = field.is_repeated() && !field.is_map() ? 2 : 1;
      int count = depth > 0 ? OneOf({0, 1, most}) : 0;
      // An entry of a real map always has its key and its value.
      if (type.options().map_entry()) count = 1;
      for (; count > 0; --count) AddValue(message, field, depth);
    }
  }

 private:
  template <typename T>
  T OneOf(std::initializer_list<T> values) {
    return values.begin()[random_() % values.size()];
  }

  void AddValue(Message& message, const FieldDescriptor& field, int depth) {
    const Reflection& reflection = *message.GetReflection();
    const auto put = [&](auto set, auto add, auto value) {
      (reflection.*(field.is_repeated() ? add : set))(&message, &field, value);
    };
    switch (field.cpp_type()) {
      case FieldDescriptor::CPPTYPE_MESSAGE:
        return Fill(field.is_repeated()
                        ? *reflection.AddMessage(&message, &field)
                        : *reflection.MutableMessage(&message, &field),
                    depth - 1);
      case FieldDescriptor::CPPTYPE_STRING:
        return put(&Reflection::SetString, &Reflection::AddString,
                   OneOf<std::string>({"", "a", "\"\\/<\n\x7f", "é\u2028😀",
                                       std::string(2, '\0')}));
      case FieldDescriptor::CPPTYPE_INT64:
        return put(&Reflection::SetInt64, &Reflection::AddInt64,
                   OneOf<int64_t>({0, -1, INT64_MIN, INT64_MAX}));
      case FieldDescriptor::CPPTYPE_UINT64:
        return put(&Reflection::SetUInt64, &Reflection::AddUInt64,
                   OneOf<uint64_t>({0, UINT64_MAX}));
      case FieldDescriptor::CPPTYPE_INT32:
        return put(&Reflection::SetInt32, &Reflection::AddInt32,
                   OneOf<int32_t>({0, INT32_MIN}));
      case FieldDescriptor::CPPTYPE_UINT32:
        return put(&Reflection::SetUInt32, &Reflection::AddUInt32,
                   OneOf<uint32_t>({0, UINT32_MAX}));
      case FieldDescriptor::CPPTYPE_DOUBLE:
        return put(&Reflection::SetDouble, &Reflection::AddDouble,
                   OneOf<double>({0, 0.1, -3, 1e15, 1e300, 5e-324, NAN,
                                  INFINITY, -INFINITY}));
      case FieldDescriptor::CPPTYPE_BOOL:
        return put(&Reflection::SetBool, &Reflection::AddBool,
                   OneOf({false, true}));
      case FieldDescriptor::CPPTYPE_ENUM:
        return put(&Reflection::SetEnumValue, &Reflection::AddEnumValue,
                   OneOf({0, 1, 99}));
      case FieldDescriptor::CPPTYPE_FLOAT:
        FAIL() << "the API has no float";
    }
  }

  std::mt19937_64 random_;
};

google::protobuf::Value JsonTree(const std::string& json) {
  google::protobuf::Value tree;
  EXPECT_TRUE(google::protobuf::util::JsonStringToMessage(json, &tree).ok())
      << json;
  return tree;
}

void ExpectMeaningOfProtobufsJson(const std::string& json,
                                  const Message& message) {
  google::protobuf::util::JsonPrintOptions options;
  options.always_print_primitive_fields = true;
  std::string expected;
  ASSERT_TRUE(
      google::protobuf::util::MessageToJsonString(message, &expected, options)
          .ok());
  EXPECT_TRUE(google::protobuf::util::MessageDifferencer::Equals(
      JsonTree(json), JsonTree(expected)))
      << json << "\nis not\n"
      << expected;
}

std::string JsonInPieces(const Message& message, size_t piece_bytes) {
  std::string json;
  for (MessageJsonWriter writer(message); !writer.done();) {
    std::string piece;
    Must(writer.Write(piece_bytes, piece));
    EXPECT_LE(piece.size(), piece_bytes + MessageJsonWriter::kMaxExcessBytes);
    json += piece;
  }
  return json;
}

TEST(JsonWriterTest, EveryReplyMeansWhatProtobufsConverterWrites) {
  for (const Method& method : ApiMethods()) {
    for (int seed = 0; seed < 14; ++seed) {
      SCOPED_TRACE(Cat(method.Name(), " with seed ", seed));
      google::protobuf::Arena arena;
      Message& reply = *method.NewResponse(arena);
      MessageFiller(seed).Fill(reply, seed / 2);
      const std::string json = Must(ToJson(reply));
      ExpectMeaningOfProtobufsJson(json, reply);
      EXPECT_EQ(JsonInPieces(reply, 1), json);
    }
  }
}

TEST(JsonWriterTest, LongValuesComeInBoundedPieces) {
  v1::Table table;
  v1::Table::Row& row = *table.add_rows();
  std::string text;
  while (text.size() < 200'000) text += "\1\1\1\1é";
  row.add_cells()->set_text(text);
  row.add_cells()->set_binary(std::string(200'002, '\xfe'));
  for (int i = 0; i < 20'000; ++i) table.add_columns("name");
  ExpectMeaningOfProtobufsJson(JsonInPieces(table, 1000), table);
}

TEST(JsonWriterTest, EveryKindOfCellHasItsExactText) {
  v1::Table::Row row;
  row.add_cells()->set_null(google::protobuf::NULL_VALUE);
  row.add_cells()->set_integer(0);
  row.add_cells()->set_real(0.1);
  row.add_cells()->set_real(1e5);
  row.add_cells()->set_real(1e-4);
  row.add_cells()->set_real(-0.0);
  row.add_cells()->set_binary("\xff");
  row.add_cells()->set_text("a\xff");
  row.add_cells()->mutable_time()->set_nanos(5'000'000);
  row.add_cells()->mutable_texts();
  row.add_cells();
  EXPECT_EQ(
      Must(ToJson(row)),
      R"({"cells":[{"null":null},{"integer":"0"},{"real":0.1},)"
      R"({"real":100000},{"real":0.0001},)"
      R"({"real":-0},{"binary":"/w=="},{"text":"a\\xff"},)"
      R"({"time":"1970-01-01T00:00:00.005Z"},{"texts":{"values":[]}},{}]})");
}

TEST(JsonWriterTest, ATimeAfterTheYear9999IsAnError) {
  v1::Cell cell;
  cell.mutable_time()->set_seconds(253402300800);
  EXPECT_TRUE(absl::IsFailedPrecondition(ToJson(cell).status()));
}

}  // namespace

}  // namespace weir
