#include <map>
#include <set>

#include "storage/fs/memory_file_system.h"
#include "storage/index/index_file.h"
#include "storage/model/offset_set.h"
#include "tests/support/matchers.h"
#include "tests/support/random.h"

namespace weir {

namespace {

// From a document's key to its terms.
using Documents = std::map<std::string, std::set<std::string>>;

std::string Stored(const std::set<std::string>& terms) {
  return Cat(terms.size(), *terms.begin());
}

void Write(FileSystem& fs, const std::string& path,
           const Documents& documents) {
  IndexFileWriter writer(fs, path);
  std::map<std::string, std::vector<uint32_t>> postings;
  for (const auto& [key, terms] : documents) {
    const uint32_t number = writer.AddDocument(key, Stored(terms));
    for (const std::string& term : terms) postings[term].push_back(number);
  }
  for (const auto& [term, numbers] : postings) writer.AddTerm(term, numbers);
  Must(writer.Finish(1));
}

TEST(IndexTest, AMergedIndexEqualsAMapInWhichLaterFilesWin) {
  Random random(1);
  MemoryFileSystem fs;
  Documents all;
  std::vector<IndexFileReader> inputs;
  for (const int size : {9000, 1, 3000}) {
    Documents documents;
    for (int i = 0; i < size; ++i) {
      documents[Cat("key", random.Between(0, 20'000))] = {
          Cat("common", random.Between(0, 2)),
          Cat("rare", random.Between(0, 9000))};
    }
    Write(fs, Cat(size), documents);
    inputs.push_back(Must(IndexFileReader::Open(fs, Cat(size))));
    for (const auto& [key, terms] : documents) all[key] = terms;
  }
  IndexFileWriter writer(fs, "merged");
  ASSERT_OK(MergeIndexFiles(inputs, writer));
  EXPECT_EQ(Must(writer.Finish(2)).rows, all.size());

  IndexFileReader merged = Must(IndexFileReader::Open(fs, "merged"));
  std::map<std::string, std::vector<uint32_t>> postings = {{"absent", {}}};
  uint32_t number = 0;
  for (const auto& [key, terms] : all) {
    ASSERT_FALSE(merged.documents().Find(key + "!"));
    ASSERT_TRUE(merged.documents().Find(key));
    ASSERT_EQ(merged.documents().value(), Stored(terms));
    for (const std::string& term : terms) postings[term].push_back(number);
    ++number;
  }
  for (const auto& [term, numbers] : postings)
    ASSERT_EQ(Must(merged.Search(term)).ToVector(), numbers) << term;
}

TEST(IndexTest, AnyChangedByteGivesAnErrorThatNamesTheFile) {
  MemoryFileSystem fs;
  Documents documents;
  for (int i = 0; i < 20; ++i) documents[Cat(i)] = {"term"};
  Write(fs, "file.seg", documents);
  const std::string bytes = Must(fs.Read("file.seg"));
  for (size_t place = 0; place < bytes.size(); ++place) {
    std::string damaged = bytes;
    damaged[place] ^= 1;
    Must(fs.Write("file.seg", damaged));
    StatusOr<IndexFileReader> reader = IndexFileReader::Open(fs, "file.seg");
    Status status = reader.status();
    if (reader.ok())
      status = reader->documents().Find("1") ? reader->Search("term").status()
                                             : reader->documents().status();
    ASSERT_THAT(ErrorOf(status), testing::HasSubstr("file.seg"))
        << "byte " << place;
  }
}

TEST(OffsetSetTest, KeepsGapsOfEveryDensityAcrossTheFirstFourBillion) {
  Random random(1);
  const int64_t first = (int64_t{1} << 32) - 100'000;
  for (const int64_t spacing : {2, 50, 30'000}) {
    OffsetSet set({Offset(first), Offset(first + 200'000)});
    std::vector<bool> has(200'001, true);
    for (int64_t at = 0; at < 190'000; at += random.Between(1, spacing)) {
      const int64_t last = at + random.Between(0, spacing / 4);
      set.Remove({Offset(first + at), Offset(first + last)});
      for (; at <= last; ++at) has[at] = false;
    }
    const OffsetSet read = OffsetSet::Decode(set.Encode()).value();
    for (int64_t at = -1; at <= 200'001; ++at)
      ASSERT_EQ(read.Contains(Offset(first + at)),
                at >= 0 && at <= 200'000 && has[at])
          << at;
  }
}

}  // namespace

}  // namespace weir
