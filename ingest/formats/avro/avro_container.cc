#include "ingest/formats/avro/avro_container.h"

#include "common/base/compression.h"
#include "common/base/crc.h"
#include "common/base/text.h"

namespace weir {
namespace {

constexpr size_t kMarkerBytes = 16;

}  // namespace

StatusOr<AvroContainer> AvroContainer::Open(std::string_view bytes) {
  AvroContainer file(bytes);
  ByteReader& in = file.in_;
  in.Bytes(4);
  while (int64_t count = in.Signed()) {
    if (count < 0) in.Varint();
    for (; count != 0 && in.ok(); count += count < 0 ? 1 : -1) {
      const std::string_view key = in.Bytes(in.Signed());
      const std::string_view value = in.Bytes(in.Signed());
      if (key == "avro.schema") file.schema_ = value;
      if (key == "avro.codec") file.codec_ = value;
    }
  }
  file.marker_ = in.Bytes(kMarkerBytes);
  if (!in.ok()) return OutOfRange("the header of the Avro file is cut off");
  file.header_ = bytes.substr(0, bytes.size() - in.rest().size());
  return file;
}

StatusOr<std::string_view> AvroContainer::TakeBlock() {
  const std::string_view before = in_.rest();
  count_ = in_.Signed();
  data_ = in_.Bytes(in_.Signed());
  const std::string_view marker = in_.Bytes(kMarkerBytes);
  if (!in_.ok()) return OutOfRange("a block of the Avro file is cut off");
  if (marker != marker_ || count_ < 0)
    return InvalidArgument("a block of the Avro file is damaged");
  return before.substr(0, before.size() - in_.rest().size());
}

Status AvroContainer::Decompress(size_t max_bytes, std::string& out) const {
  if (codec_ == "null") {
    out = data_;
    return OkStatus();
  }
  if (codec_ == "zstandard")
    return Decompressor::Create(Decompressor::Codec::kZstd)
        ->All(data_, max_bytes, out);
  if (codec_ == "deflate") {
    // Some writers leave zlib's checksum after the stream, which is ignored.
    std::string_view rest = data_;
    out.clear();
    const Decompressor::Progress progress =
        Decompressor::Create(Decompressor::Codec::kDeflate)
            ->Append(rest, max_bytes, out);
    if (progress == Decompressor::Progress::kOutputFull)
      return OutOfRange("it unpacks to more than ", FormatBytes(max_bytes));
    if (progress == Decompressor::Progress::kComplete) return OkStatus();
    return InvalidArgument("its deflate stream is damaged");
  }
  if (codec_ != "snappy")
    return InvalidArgument(
        "the codec ", Quote(codec_),
        " is not supported; write null, deflate, snappy or zstandard");
  ByteReader in(data_);
  WEIR_RETURN_IF_ERROR(Unsnappy(in.Bytes(data_.size() - 4), max_bytes, out));
  return __builtin_bswap32(in.Fixed<uint32_t>()) == Crc32(out)
             ? OkStatus()
             : InvalidArgument("its checksum is wrong");
}

}  // namespace weir
