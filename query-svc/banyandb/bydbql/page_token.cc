#include "query-svc/banyandb/bydbql/page_token.h"

#include <utility>

#include "absl/strings/escaping.h"
#include "common/base/bytes.h"
#include "common/base/hash.h"

namespace weir {

std::string PageToken::Encode(uint64_t query_hash) const {
  std::string bytes;
  PutFixed(bytes, query_hash);
  for (const uint64_t number : {rows_left, page_rows, uint64_t{ids_before},
                                pinned_view, columns, shard_views.size()})
    PutVarint(bytes, number);
  for (const auto& [shard, view] : shard_views) {
    PutVarint(bytes, shard);
    PutFixed(bytes, view);
  }
  for (const int64_t number :
       {now, position.time, position.resource, position.series,
        position.version, position.source_partition.value(),
        position.offset.value(), position.row_in_record})
    PutSigned(bytes, number);
  for (const Value& value : order_values) PutOrdered(bytes, value.ref());
  AppendChecksum(bytes, 0);
  return absl::WebSafeBase64Escape(bytes);
}

StatusOr<PageToken> PageToken::Decode(const std::string& text,
                                      uint64_t query_hash) {
  const Status foreign = InvalidArgument(
      "page is not a next_page of this query with these parameters");
  std::string bytes;
  if (!absl::WebSafeBase64Unescape(text, &bytes)) return foreign;
  ByteReader in(StripChecksum(bytes).value_or(""));
  if (in.Fixed<uint64_t>() != query_hash) return foreign;
  PageToken token;
  token.rows_left = in.Varint();
  token.page_rows = in.Varint();
  token.ids_before = in.Varint() != 0;
  token.pinned_view = in.Varint();
  token.columns = in.Varint();
  for (uint64_t left = in.Varint(); left > 0 && in.ok(); --left) {
    const ShardId shard(in.Varint());
    token.shard_views[shard] = in.Fixed<uint64_t>();
  }
  token.now = in.Signed();
  token.position = {in.Signed(),
                    in.Signed(),
                    in.Signed(),
                    in.Signed(),
                    SourcePartition(in.Signed()),
                    Offset(in.Signed()),
                    in.Signed()};
  if (!in.ok()) return foreign;
  for (std::string_view rest = in.rest(); !rest.empty();) {
    std::optional<Value> value = TakeOrdered(rest);
    if (!value) return foreign;
    token.order_values.push_back(*std::move(value));
  }
  return token;
}

}  // namespace weir
