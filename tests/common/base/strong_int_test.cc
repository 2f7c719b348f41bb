#include "common/base/strong_int.h"

#include <gmock/gmock.h>
#include <concepts>
#include <cstdint>
#include "common/base/cat.h"
#include "common/base/range_set.h"

namespace weir {

namespace {

using Page = StrongInt<struct PageTag, int64_t>;
using Line = StrongInt<struct LineTag, int64_t>;

template <typename A, typename B>
concept Comparable =
    requires(A a, B b) { a == b; } || requires(A a, B b) { a < b; };

TEST(StrongIntTest, TwoTypesNeitherConvertNorCompare) {
  EXPECT_FALSE((std::convertible_to<Page, Line>));
  EXPECT_FALSE((Comparable<Page, Line>));
  EXPECT_TRUE((Comparable<Page, Page>));
  EXPECT_FALSE((std::convertible_to<Range<Page>, TimeRange>));
}

TEST(StrongIntTest, ADistanceIsAPlainInteger) {
  const Page page(40);
  EXPECT_TRUE((std::same_as<decltype(page + 2), Page>));
  EXPECT_TRUE((std::same_as<decltype(page - Page(1)), int64_t>));
  EXPECT_EQ(Cat(page + 2, ' ', page - Page(1)), "42 39");
}

TEST(StrongIntTest, ASetJoinsRangesThatTouch) {
  RangeSet<Page> pages({1, 3});
  pages.Add({4, 9});
  pages.Remove({6, 6});
  EXPECT_THAT(pages.ranges(),
              testing::ElementsAre(Range<Page>{1, 5}, Range<Page>{7, 9}));
}

}  // namespace

}  // namespace weir
