#ifndef WEIR_CLI_INPUT_INPUT_FILE_H_
#define WEIR_CLI_INPUT_INPUT_FILE_H_

#include <memory>
#include <optional>
#include <string>
#include <utility>

#include "common/base/compression.h"
#include "common/base/unicode.h"

namespace weir {

// Reads a file or standard input piece by piece, without blocking for long. Not
// thread-safe.
class InputFile {
 public:
  // Opens `path`, or standard input if it is empty or "-". With `decodes_text`,
  // gzip and zstd are decompressed, UTF-16 becomes UTF-8, and CR line ends
  // become LF. Otherwise the bytes are delivered unchanged.
  static StatusOr<InputFile> Open(const std::string& path, bool decodes_text);

  // Sets the encoding that text is converted from, if the file was opened with
  // `decodes_text`. An encoding that the input declares, as by a byte-order
  // mark, takes precedence. Empty means UTF-8. Requires: nothing has been read.
  void set_encoding(std::string encoding) { encoding_ = std::move(encoding); }

  const std::string& name() const { return name_; }
  bool is_file() const { return fd_ != 0; }

  // Appends to `out` what can be read within a few milliseconds, which may be
  // nothing. Returns true once the input has ended.
  StatusOr<bool> ReadSome(std::string& out);

 private:
  InputFile(int fd, std::string name, bool decodes_text)
      : fd_(fd), name_(std::move(name)), decodes_text_(decodes_text) {}

  Status ReadRaw();
  // Moves bytes from `raw_` to `unpacked_`. Returns true if no more will come.
  StatusOr<bool> Decompress();
  // Moves bytes from `unpacked_` to `out`, as UTF-8 with LF line ends.
  Status Transcode(bool ended, std::string& out);

  // The descriptor stays open until the process ends.
  int fd_;
  std::string name_;
  bool decodes_text_;
  std::string encoding_;
  bool raw_ended_ = false;
  std::string raw_;
  std::string unpacked_;
  // Each of these is unset until the first bytes have decided it. An inner null
  // or unset value means that the step is not needed.
  std::optional<std::unique_ptr<Decompressor>> decompressor_;
  std::optional<std::optional<Transcoder>> transcoder_;
  std::optional<bool> lines_end_in_cr_;
};

}  // namespace weir

#endif  // WEIR_CLI_INPUT_INPUT_FILE_H_
