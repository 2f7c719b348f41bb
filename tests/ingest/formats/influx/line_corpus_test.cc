// InfluxData's line-protocol corpus, through the decoder and back out of parts.

#include <simdjson.h>

#include <algorithm>
#include <cstdlib>
#include <filesystem>

#include "absl/strings/escaping.h"
#include "common/base/text.h"
#include "storage/scan/scan.h"
#include "tests/support/matchers.h"
#include "tests/support/test_node.h"

namespace weir {

namespace {

using simdjson::dom::element;

std::string BytesOf(element text) {
  if (text.is_string()) return std::string(text.get_string().value());
  std::string bytes;
  EXPECT_TRUE(absl::Base64Unescape(ToAbsl(text["binary"].get_string().value()),
                                   &bytes));
  return bytes;
}

std::string Item(Role role, std::string_view name, ValueRef value) {
  return Cat(role == Role::kField ? "field " : "tag ", name, ' ',
             TypeName(value.type), ' ', Show(value));
}

std::string Point(std::string_view name, int64_t time,
                  std::vector<std::string> items) {
  std::ranges::sort(items);
  return Cat(name, " at ", time, ": ", Join(items, "; "));
}

std::string ExpectedField(element field) {
  const auto [type, value] = *field["value"].get_object().value().begin();
  const std::string name = BytesOf(field["key"]);
  if (type == "string")
    return Item(Role::kField, name, ValueRef::String(BytesOf(value)));
  if (type == "float")
    return Item(Role::kField, name,
                ValueRef::Float(value.get_double().value()));
  if (type == "bool")
    return Item(Role::kField, name, {Type::kBool, value.get_bool().value()});
  if (type == "uint")
    return Item(
        Role::kField, name,
        {Type::kUint, static_cast<int64_t>(value.get_uint64().value())});
  return Item(Role::kField, name, ValueRef::Int(value.get_int64().value()));
}

std::vector<std::string> ExpectedPoints(element output) {
  std::vector<std::string> points;
  if (!output["result"].is_array()) return points;
  const simdjson::dom::array result = output["result"].get_array().value();
  for (const element point : result) {
    std::vector<std::string> items;
    if (simdjson::dom::array tags;
        point["tags"].get(tags) == simdjson::SUCCESS) {
      for (const element tag : tags)
        items.push_back(Item(Role::kEntity, BytesOf(tag["key"]),
                             ValueRef::String(BytesOf(tag["value"]))));
    }
    const simdjson::dom::array fields = point["fields"].get_array().value();
    for (const element field : fields) items.push_back(ExpectedField(field));
    points.push_back(Point(BytesOf(point["name"]),
                           point["time"].get_int64().value(), items));
  }
  std::ranges::sort(points);
  return points;
}

std::vector<std::string> StoredPoints(const View& view) {
  std::vector<std::string> points;
  for (const auto& [id, resource] : view.catalog().resources) {
    Must(Scan(view, *resource,
              {.times = TimeSet(TimeRange::All()),
               .columns = resource->ColumnNames()},
              [&](const Rows& rows) {
                for (size_t row = 0; row < rows.batch.size(); ++row) {
                  std::vector<std::string> items;
                  for (const ColumnSpec& column : rows.resource.columns) {
                    const ValueRef value =
                        NamedColumn(
                            rows, column.name,
                            column.is_field() ? Meaning::kField : Meaning::kTag)
                            .At(row);
                    if (value.type == column.type)
                      items.push_back(Item(column.role, column.name, value));
                  }
                  points.push_back(
                      Point(rows.resource.name, rows.batch.times[row], items));
                }
                return OkStatus();
              }));
  }
  std::ranges::sort(points);
  return points;
}

TEST(LineCorpusTest, EveryDecodeCaseGivesItsPointsOrIsRejected) {
  const char* shared = std::getenv("WEIR_SHARED");
  const std::string path = Cat(shared ? shared : WEIR_SOURCE_DIR "/../shared",
                               "/data/line-protocol/cases.json");
  if (!std::filesystem::exists(path)) GTEST_SKIP() << path << " is missing";
  simdjson::dom::parser parser;
  const simdjson::dom::object cases =
      parser.load(path)["decode"].get_object().value();
  ASSERT_EQ(cases.size(), 240u);
  for (const auto [key, test] : cases) {
    const std::string text = BytesOf(test["input"]["text"].value());
    SCOPED_TRACE(Cat(key, ": ", Printable(text)));
    const std::string_view precision =
        test["input"]["precision"].get_string().value();
    TestNode node(
        Cat("sources: [{topic: t, format: influx, group: g, precision: ",
            precision == "1µs" ? "us" : precision.substr(1), "}]"));
    // The second time, the decoder takes the path for lines that it knows.
    for (int time = 0; time < 2; ++time) {
      node.Decode("t", 0, text,
                  test["input"]["defaultTime"].get_int64().value());
      node.Submit();
      if (test["output"]["error"].error() == simdjson::SUCCESS) {
        EXPECT_GT(std::ssize(node.DeadLetters()), time);
        continue;
      }
      EXPECT_THAT(node.DeadLetters(), testing::IsEmpty());
      EXPECT_EQ(StoredPoints(node.Open()),
                ExpectedPoints(test["output"].value()));
    }
  }
}

}  // namespace

}  // namespace weir
