#ifndef WEIR_PIPELINE_CLUSTER_EXCHANGE_SHARD_BATCH_H_
#define WEIR_PIPELINE_CLUSTER_EXCHANGE_SHARD_BATCH_H_

#include <cstddef>
#include <cstdint>
#include <memory>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "ingest/batch/chunk_builder.h"
#include "storage/catalog/catalog.h"
#include "weir/v1/cluster.pb.h"

namespace weir {

// These classes write and read the records of the shard topic. Each record is
// self-contained and has the keys of its series, so a replica can start at any
// offset. See docs/format.md.

// Builds the records for one shard. Not thread-safe.
class BatchWriter {
 public:
  // Lists a series in the current record, and returns its number there.
  uint32_t AddSeries(ResourceId resource, std::string_view key);
  // Adds the listed rows of `batch`. `series` has, for each of them, the
  // result of AddSeries(), or for a span the hash of its trace ID.
  void AddRows(const RowBatch& batch, std::span<const uint32_t> rows,
               std::span<const int64_t> series);

  // Returns the size of the current record so far.
  size_t bytes() const { return keys_.size() + pieces_.size(); }
  // Returns the current record, which is valid until the next Finish(), and
  // starts a new record.
  const std::string& Finish(const v1::BatchHeader& header);

 private:
  void PutGathered(std::span<const int64_t> values,
                   std::span<const uint32_t> rows);
  void PutStrings(const Column& column, std::span<const uint32_t> rows);

  uint32_t series_ = 0;
  std::string keys_;
  std::string pieces_;
  std::string record_;
  Buffer<int64_t> numbers_;
};

// Removes the header from the front of `record`, and returns the header.
// Returns DataLoss if the record is damaged.
StatusOr<v1::BatchHeader> TakeBatchHeader(std::string_view& record);

// Turns what follows the header of a record into a chunk. Not thread-safe.
class BatchReader {
 public:
  // Each batch of a chunk has about `batch_bytes` at most.
  explicit BatchReader(size_t batch_bytes)
      : batch_bytes_(batch_bytes), known_(nullptr) {}

  // Returns a chunk that has only batches, whose strings point into `body`. The
  // chunk lacks the rows of resources that have been dropped. Requires: the
  // catalog is as new as the header demands.
  StatusOr<Chunk> Read(std::string_view body, const Catalog& catalog,
                       std::shared_ptr<SeriesTable> series);

 private:
  struct Series {
    ResourceId resource;
    uint32_t ordinal;
  };

  void ReadSeries(ByteReader& in, const Catalog& catalog);
  // Appends one piece, which is a run of rows of one resource, to `batch`.
  // Returns the piece's size as a chunk counts it.
  size_t ReadPiece(ByteReader& in, const Resource& resource, RowBatch& batch);

  const size_t batch_bytes_;
  // Only its cache of series is used.
  ChunkBuilder known_;
  std::vector<Series> series_;
  Buffer<int64_t> sizes_;
};

}  // namespace weir

#endif  // WEIR_PIPELINE_CLUSTER_EXCHANGE_SHARD_BATCH_H_
