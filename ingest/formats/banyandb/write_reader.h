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

// Reads BanyanDB's binary WriteRequests, or for a property its Property
// message, into column values. A request's metadata names the resource, and its
// spec names the columns of its values. Both stay in force for later requests
// that have none. Not thread-safe.
class WriteReader {
 public:
  // Looks up the resource that a request's metadata names.
  using Resolver = std::function<StatusOr<std::shared_ptr<const Resource>>(
      std::string_view group, std::string_view name)>;

  // A resource that `resolve` has returned must not change while the reader
  // lives.
  explicit WriteReader(Resolver resolve) : resolve_(std::move(resolve)) {}

  // Makes a value null, instead of failing its row, if its column now has
  // another type. This is for rows that were acknowledged under an earlier
  // schema.
  void KeepRetypedRows() { keeps_retyped_ = true; }

  // Reads a property without tags as a deletion. This is for records that weir
  // wrote itself.
  void AcceptDeletions() { accepts_deletions_ = true; }

  // Forgets the metadata and the spec of earlier requests. `resource` is for
  // requests without metadata, and may be null.
  void Begin(std::shared_ptr<const Resource> resource);

  // Reads the metadata and the spec of `request`, if it has them.
  Status ReadHeader(std::string_view request);

  // Reads the row of `request`. `logged_at` is the timestamp of its record. A
  // non-null `id` replaces a property's ID. Requires: ReadHeader() has
  // succeeded.
  Status ReadRow(std::string_view request, int64_t logged_at, ValueRef id = {});

  // Returns the encoded request fields of a spec that names the columns in the
  // schema's order, or an empty string if a spec is already in force.
  std::string MissingSpec();

  const Resource& resource() const { return *resource_; }
  // The accessors from here on describe the last row. The values are indexed by
  // column ID, and may point into the request.
  std::span<const ValueRef> values() const { return values_; }
  int64_t time() const { return *time_; }
  int64_t version() const { return version_; }
  // Returns false if the version is only the timestamp of the row's record.
  bool has_own_version() const { return has_own_version_; }
  // Returns true if the row has no time, or one finer than a millisecond, which
  // BanyanDB refuses.
  bool has_bad_time() const { return !time_ || *time_ % kMillisecond != 0; }
  // Returns the ID of the property that the row deletes, or null.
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
  // Returns the error for malformed bytes if there were any, and else `status`.
  Status MalformedOr(const Status& status) const;

  const Resolver resolve_;
  bool keeps_retyped_ = false;
  bool accepts_deletions_ = false;
  std::map<ResourceId, Layout> layouts_;
  std::shared_ptr<const Resource> resource_;
  std::optional<Layout> spec_;

  // The remaining members describe the current request.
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
