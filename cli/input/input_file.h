#ifndef WEIR_CLI_INPUT_INPUT_FILE_H_
#define WEIR_CLI_INPUT_INPUT_FILE_H_

#include <memory>
#include <optional>
#include <string>
#include <utility>

#include "common/base/compression.h"
#include "common/base/unicode.h"

namespace weir {

// A file or standard input, read piece by piece.
class InputFile {
 public:
  // An empty path, or "-", is standard input. With `plain`, gzip and zstd are
  // unpacked, UTF-16 becomes UTF-8, and lines that all end in CR end in LF.
  static StatusOr<InputFile> Open(const std::string& path, bool plain);

  // Has plain input converted from `encoding`, unless it declares its own.
  // Empty is UTF-8. Requires: nothing has been read.
  void set_encoding(std::string encoding) { encoding_ = std::move(encoding); }

  const std::string& name() const { return name_; }
  bool is_file() const { return fd_ != 0; }

  // Appends what comes within a moment. Returns whether the input has ended.
  StatusOr<bool> ReadSome(std::string& out);

 private:
  InputFile(int fd, std::string name, bool plain)
      : fd_(fd), name_(std::move(name)), plain_(plain) {}

  Status ReadRaw();
  // Each moves bytes on to the next buffer.
  Status Unpack();
  Status Transcode(bool ended, std::string& out);

  // Left open until the process ends.
  int fd_;
  std::string name_;
  bool plain_;
  std::string encoding_;
  bool raw_ended_ = false;
  std::string raw_;
  std::string unpacked_;
  // Each is chosen by the first bytes that reach it.
  std::optional<std::unique_ptr<Unpacker>> unpacker_;
  bool unpacker_idle_ = true;
  std::optional<std::optional<Transcoder>> transcoder_;
  std::optional<bool> lines_end_in_cr_;
};

}  // namespace weir

#endif  // WEIR_CLI_INPUT_INPUT_FILE_H_
