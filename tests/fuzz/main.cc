// The entry for libFuzzer. WEIR_FUZZ_TARGET names the target; without it, the
// program lists them. WEIR_FUZZ_SEEDS names a folder to write its seeds to.

#include <cstdio>
#include <cstdlib>

#include "common/base/logging.h"
#include "storage/fs/file_system.h"
#include "tests/fuzz/targets.h"

namespace {

const weir::FuzzTarget* target = nullptr;

}  // namespace

extern "C" int LLVMFuzzerInitialize(int* /*argc*/, char*** /*argv*/) {
  weir::SetLogThreshold(weir::Severity::kError);
  const weir::FuzzTargets targets = weir::AllFuzzTargets();
  const char* name = std::getenv("WEIR_FUZZ_TARGET");
  if (name == nullptr) {
    for (const auto& [known, make] : targets) std::puts(known.c_str());
    std::exit(0);
  }
  target = new weir::FuzzTarget(targets.at(name)());
  const char* seeds = std::getenv("WEIR_FUZZ_SEEDS");
  for (size_t i = 0; seeds != nullptr && i < target->seeds.size(); ++i)
    WEIR_CHECK(weir::OpenDirectory(seeds)
                   ->Write(weir::Cat("seed-", i), target->seeds[i])
                   .ok());
  return 0;
}

extern "C" int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size) {
  target->run({reinterpret_cast<const char*>(data), size});
  return 0;
}
