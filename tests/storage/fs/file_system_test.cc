#include "storage/fs/file_system.h"

#include <gtest/gtest.h>
#include <string>
#include "storage/fs/chunk_file.h"
#include "storage/fs/memory_file_system.h"

namespace weir {

namespace {

TEST(FileSystemTest, AnErrorSaysWhichDirectoryIsDamagedWhateverItsText) {
  MemoryFileSystem fs;
  ASSERT_TRUE(fs.Append("parts/12/keys", "no checksum here").ok());
  for (const char* const file : {"parts/12/keys", "parts/12/missing"}) {
    std::string content;
    const Status error =
        Annotate(ReadChunk(fs, file, {0, 16}, content), "parts/7");
    EXPECT_TRUE(absl::IsDataLoss(error));
    EXPECT_TRUE(ReportsDamageIn(error, fs, file));
    EXPECT_TRUE(ReportsDamageIn(error, fs, "parts/12"));
    EXPECT_FALSE(ReportsDamageIn(error, fs, "parts/1"));
    EXPECT_FALSE(ReportsDamageIn(error, fs, "parts/7"));
  }
}

}  // namespace

}  // namespace weir
