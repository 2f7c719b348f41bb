#include "ingest/formats/posted_decoder.h"

#include <cstdint>
#include <map>
#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <utility>

#include "ingest/formats/new_decoder.h"
#include "storage/catalog/measure_group.h"

namespace weir {
namespace {

class PostedDecoder final : public Decoder {
 public:
  PostedDecoder(const SourceConfig& source, LiveCatalog& catalog,
                ChunkBuilder& out)
      : Decoder(out), source_(source), catalog_(catalog) {}

 private:
  void DecodeValue(std::string_view value,
                   std::optional<int64_t> /*timestamp_ns*/) override {
    ByteReader in(value);
    const std::string group(in.Sized());
    const auto precision_ns = static_cast<int64_t>(in.Varint());
    const int64_t received_at = in.Signed();
    if (const Status status = CheckMeasureGroup(*catalog_.current(), group);
        !status.ok()) {
      // A group that was deleted has taken its rows with it.
      const auto dropped = source_.dropped.lower_bound({group, ""});
      if (dropped == source_.dropped.end() || dropped->first != group)
        out_.Reject(status, in.rest());
      return;
    }
    std::unique_ptr<Decoder>& decoder = decoders_[{group, precision_ns}];
    if (decoder == nullptr)
      decoder = NewDecoder(
          {.format = source_.format, .group = group, .style = {precision_ns}},
          catalog_, out_);
    DecodeWith(*decoder, in.rest(), received_at);
  }

  const SourceConfig source_;
  LiveCatalog& catalog_;
  std::map<std::pair<std::string, int64_t>, std::unique_ptr<Decoder>> decoders_;
};

}  // namespace

std::unique_ptr<Decoder> NewPostedDecoder(const SourceConfig& source,
                                          LiveCatalog& catalog,
                                          ChunkBuilder& out) {
  return std::make_unique<PostedDecoder>(source, catalog, out);
}

}  // namespace weir
