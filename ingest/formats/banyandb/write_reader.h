#ifndef WEIR_INGEST_FORMATS_BANYANDB_WRITE_READER_H_
#define WEIR_INGEST_FORMATS_BANYANDB_WRITE_READER_H_

#include <functional>
#include <map>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "common/base/status.h"
#include "common/base/time.h"
#include "common/base/wire_reader.h"
#include "storage/catalog/resource.h"

namespace weir {

// Reads BanyanDB's WriteRequests in binary, and for a property its Property
// message. Metadata and a spec hold from one request to the next. Not
// thread-safe.
class WriteReader {
 public:
  using Resolver = std::function<StatusOr<std::shared_ptr<const Resource>>(
      std::string_view group, std::string_view name)>;

  // A resource that `resolve` has given must not change while the reader lives.
  explicit WriteReader(Resolver resolve) : resolve_(std::move(resolve)) {}

  // For rows that were acknowledged under an earlier schema: a value whose
  // column has another type now becomes null, and the row stays.
  void KeepRetypedRows() { keeps_retyped_ = true; }

  // For rows that weir wrote itself: a property without tags is a deletion.
  void TakeDeletions() { takes_deletions_ = true; }

  // Forgets the requests so far. `resource` may be null.
  void Begin(std::shared_ptr<const Resource> resource);

  // Takes the request's metadata and spec, if it has them.
  Status ReadHeader(std::string_view request);

  // Takes its row. `logged_at` is the time of its record, and `id` replaces a
  // property's unless it is null. Requires: ReadHeader() has succeeded.
  Status ReadRow(std::string_view request, int64_t logged_at, ValueRef id = {});

  // The fields of a request that would name the columns in the schema's order.
  // Empty if a spec holds already.
  std::string MissingSpec();

  const Resource& resource() const { return *resource_; }
  // Of the last row. The values are by column ID, and may point into its bytes.
  std::span<const ValueRef> values() const { return values_; }
  int64_t time() const { return *time_; }
  int64_t version() const { return version_; }
  // False if the version is only the time of the row's record.
  bool has_own_version() const { return has_own_version_; }
  // Whether it had no time, or one finer than BanyanDB's milliseconds.
  bool has_bad_time() const { return !time_ || *time_ % kMillisecond != 0; }
  // The ID of the property that it deletes, or null.
  ValueRef deleted() const { return deleted_; }

 private:
  // The column of each value of a request, by position. Null where a spec names
  // a column that the schema lacks.
  struct Layout {
    std::vector<std::vector<const ColumnSpec*>> families;
    std::vector<const ColumnSpec*> fields;
  };

  const Layout& SchemaLayout();
  Layout SpecLayout(WireReader request);
  Status Address(const WireReader& metadata);
  Status ReadValues(WireReader row, const Layout& layout);
  Status ReadSpan(WireReader request, const Layout& layout);
  Status ReadProperty(WireReader property, int64_t logged_at, ValueRef id);
  Status ReadFamily(WireReader family,
                    const std::vector<const ColumnSpec*>& columns,
                    size_t& entity_tags);
  Status ReadValue(WireReader oneof, std::span<const Type> types,
                   const ColumnSpec* column);
  StatusOr<ValueRef> ReadTyped(WireReader& field, Type type);
  std::string_view Text(std::string_view bytes);
  // Malformed bytes come before any other cause.
  Status Blame(const Status& status) const;

  const Resolver resolve_;
  bool keeps_retyped_ = false;
  bool takes_deletions_ = false;
  std::map<ResourceId, Layout> layouts_;
  std::shared_ptr<const Resource> resource_;
  std::optional<Layout> spec_;

  // Of the current request.
  bool malformed_ = false;
  std::vector<ValueRef> values_;
  std::optional<int64_t> time_;
  int64_t version_ = 0;
  bool has_own_version_ = true;
  ValueRef deleted_;
  Arena arena_;
  std::string scratch_;
};

}  // namespace weir

#endif  // WEIR_INGEST_FORMATS_BANYANDB_WRITE_READER_H_
