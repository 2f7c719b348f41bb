#include "tests/support/matchers.h"
#include "tests/support/random.h"
#include "tests/support/test_node.h"

namespace weir {

namespace {

using testing::ElementsAre;
using testing::EndsWith;
using testing::HasSubstr;
using testing::IsEmpty;

class InfluxDecoderTest : public testing::Test {
 protected:
  void Send(std::string_view lines) { node_.Send("t", lines); }

  TestNode node_{R"(
sources: [{topic: t, format: influx, group: g, precision: ns}]
groups: [{name: g, measures: [{name: known, entity: [k], tags: {k: string, code: int}, fields: {ms: float, n: int}}]}]
)"};
};

TEST_F(InfluxDecoderTest, AFileSavedOnWindowsGivesTheSameRows) {
  Send(
      "\xEF\xBB\xBF# note\r\nm,k=a v=1i 5\r\n\r\n \t\r\nm,k=b s=\"x\"\r\nm,k=c "
      "v=2i\r");
  EXPECT_THAT(node_.RowsOf("m"),
              ElementsAre("1 k=b s=x", "1 k=c v=2", "5 k=a v=1"));
  EXPECT_THAT(node_.DeadLetters(), IsEmpty());
}

TEST_F(InfluxDecoderTest, ABadLineSparesItsNeighboursAndTeachesNothing) {
  Send(
      "m v=1i 1\nm,new=x w=\"open 2\nm v=3i 3\nother s=\"fine\",t=oops 4\nm "
      "v=5i 5");
  EXPECT_THAT(node_.RowsOf("m"), ElementsAre("1 v=1", "3 v=3", "5 v=5"));
  EXPECT_THAT(
      node_.DeadLetters(),
      ElementsAre(
          R"(0/1 field "w": the string is not closed properly | m,new=x w="open 2)",
          HasSubstr("0/3 field \"t\"")));
  EXPECT_EQ(node_.Open().catalog().resources.size(), 2u);
  EXPECT_THAT(node_.Open().catalog().FindResource("g", "m")->ColumnNames(),
              ElementsAre("v"));
}

TEST_F(InfluxDecoderTest, TheStringOfABadLineGivesNoLinesOfItsOwn) {
  for (const std::string_view start : {"m,k= ", "m v=NaN,", "m,k=1,k=2 "})
    Send(Cat(start, "s=\"a\nm v=1i 1\n\" 2\nm v=3i 3"));
  EXPECT_THAT(node_.RowsOf("m"), ElementsAre("3 v=3"));
  const auto whole = EndsWith("\" 2");
  EXPECT_THAT(node_.DeadLetters(), ElementsAre(whole, whole, whole));
}

TEST_F(InfluxDecoderTest, AQuoteIsEscapedInAFieldsKeyButNotInATags) {
  Send("m,k\\\"=a v\\\"=1i 1\nm,k\\\"=a v\"=2i 2");
  EXPECT_THAT(node_.Open().catalog().FindResource("g", "m")->ColumnNames(),
              testing::UnorderedElementsAre("k\\\"", "v\""));
}

TEST_F(InfluxDecoderTest, TagOrderAndLaterTagsLeaveASeriesAlone) {
  Send("m,b=2,a=1 v=1i 1\nm,a=1,b=2,c=3 v=2i 1\nm,a=1,b=2 w=3i 1");
  EXPECT_THAT(node_.RowsOf("m"),
              ElementsAre("1 a=1 b=2 c=3 v=2", "1 a=1 b=2 v=1 w=3"));
}

TEST_F(InfluxDecoderTest, TheLaterValueOfANameWinsWhateverItsType) {
  Send("m v=1i 1\nm v=2.5 1\nm v=1.5,v=7i 2\nm v=1.5,v=8i 3");
  EXPECT_THAT(node_.RowsOf("m"), ElementsAre("1 v=2.5", "2 v=7", "3 v=8"));
}

TEST_F(InfluxDecoderTest,
       ADeclaredMeasureConvertsValuesAndRefusesUnknownNames) {
  Send(
      "known,k=a,code=200 ms=3i 1\nknown,k=a n=2.0 1\nknown,k=a n=2.5 "
      "2\nknown,k=a mss=1 3");
  EXPECT_THAT(node_.RowsOf("known"), ElementsAre("1 code=200 k=a ms=3 n=2"));
  EXPECT_THAT(node_.DeadLetters(),
              ElementsAre(HasSubstr("not a whole number"),
                          HasSubstr(R"(did you mean "ms"?)")));
}

TEST_F(InfluxDecoderTest, EarlierLinesDoNotChangeWhatALineGives) {
  const std::string fields =
      " count=12i,a_rather_long_name_for_one_single_field=1.5,whole=7,up=t 50";
  const std::string pieces[] = {
      ",", " ", "=", "1", "-", ".", "e", "i", "\\", "\r", "99999999999999999"};
  Random random(1);
  for (uint64_t round = 0; round < SeedCount(300); ++round) {
    std::string changed = fields;
    changed.replace(random.Between(1, std::ssize(fields)), random.Between(0, 1),
                    pieces[random.Bits() % std::size(pieces)]);
    const auto outcome = [&](const std::string& before) {
      TestNode node(node_.config_text);
      node.Send("t", Cat("m,k=b other=1i 1\n", before, "m,k=a", changed));
      std::vector<std::string> rows = node.RowsOf("m");
      std::erase_if(rows, [](const std::string& row) {
        return row.find("k=a") == row.npos;
      });
      return std::pair(rows, node.DeadLetters().size());
    };
    ASSERT_EQ(outcome(Cat("m,k=b", fields, '\n')), outcome("")) << changed;
  }
}

TEST_F(InfluxDecoderTest, OversizedInputIsRejected) {
  Send(Cat("m s=\"", std::string(kMaxValueBytes + 1, 'x'), "\" 1"));
  Send(Cat("m,k=", std::string(kMaxSeriesKeyBytes, 'x'), " v=1 1"));
  Send(Cat("m ", std::string(2000, 'x'), "=1 1"));
  EXPECT_THAT(node_.RowsOf("m"), IsEmpty());
  const std::vector<std::string> letters = node_.DeadLetters();
  ASSERT_EQ(letters.size(), 3u);
  for (const std::string& letter : letters)
    EXPECT_THAT(letter.substr(0, 80), HasSubstr("over the limit"));
  EXPECT_THAT(letters[2], EndsWith("x=1 1"));
}

}  // namespace

}  // namespace weir
