#include "pipeline/writes/write_handler.h"

#include "banyandb/model/v1/model.pb.h"
#include "common/base/text.h"
#include "common/base/timestamp.h"
#include "ingest/batch/chunk_builder.h"
#include "ingest/formats/banyandb/write_reader.h"
#include "weir/v1/submit.pb.h"

namespace weir {

namespace {

namespace model = banyandb::model::v1;

// A chunk takes whole records, so this bounds how far it outgrows its size.
constexpr size_t kRecordBytes = 128 << 10;

// Each change of metadata repeats the names of all columns, so records can be
// far larger than their request.
constexpr size_t kMaxSubmissionBytes = 128 << 20;

void Refuse(uint32_t row, model::Status status, const Status& reason,
            v1::Receipt& receipt) {
  v1::Receipt::Refusal& refusal = *receipt.add_refusals();
  refusal.set_row(row);
  refusal.set_status(status);
  refusal.set_reason(Printable(Cat(reason.message())));
}

// Turns the rows of one submission into records and refusals.
class RowChecker {
 public:
  RowChecker(const Catalog& catalog, Kind kind, v1::Receipt& receipt)
      : catalog_(catalog),
        kind_(kind),
        receipt_(receipt),
        reader_([this](std::string_view group, std::string_view name) {
          return Resolve(group, name);
        }) {
    reader_.AcceptDeletions();
  }

  void Add(const v1::Writes::Run& run) {
    expected_revision_ = run.mod_revision();
    refusal_status_ = model::STATUS_INTERNAL_ERROR;
    const Status addressed = reader_.ReadHeader(run.header());
    const std::string header = addressed.ok() && bytes <= kMaxSubmissionBytes
                                   ? run.header() + reader_.MissingSpec()
                                   : "";
    bool begun = false;
    for (const std::string& row : run.rows()) {
      Status status = addressed.ok() ? reader_.ReadRow(row, 0) : addressed;
      // The query service cannot tell which tag has a span's time.
      const bool mistimed =
          addressed.ok() && kind_ == Kind::kTrace && reader_.has_bad_time();
      if (mistimed && status.ok())
        status = InvalidArgument("the timestamp", kNotInMilliseconds);
      if (status.ok()) status = CheckRow(reader_.resource(), reader_.values());
      if (status.ok() && bytes > kMaxSubmissionBytes)
        status = InvalidArgument(
            "with their columns' names, the rows sent together are over ",
            FormatBytes(kMaxSubmissionBytes), "; send fewer at once");
      if (status.ok()) {
        if (!std::exchange(begun, true) ||
            records.back().size() >= kRecordBytes + 2 * header.size()) {
          PutSized(records.emplace_back(), header);
          bytes += header.size();
        }
        PutSized(records.back(), row);
        bytes += row.size();
      } else {
        Refuse(rows_,
               mistimed ? model::STATUS_INVALID_TIMESTAMP : refusal_status_,
               status, receipt_);
      }
      ++rows_;
    }
  }

  std::vector<std::string> records;
  size_t bytes = 0;

 private:
  StatusOr<std::shared_ptr<const Resource>> Resolve(std::string_view group,
                                                    std::string_view name) {
    const SchemaKey key = {std::string(group), SchemaKindOf(kind_),
                           std::string(name)};
    const StatusOr<const Schema*> schema = catalog_.GetSchema(key);
    // For measures and streams, BanyanDB names this cause only to a client that
    // gave a revision.
    if (!schema.ok() && (expected_revision_ > 0 || kind_ == Kind::kTrace))
      refusal_status_ = model::STATUS_NOT_FOUND;
    WEIR_RETURN_IF_ERROR(schema.status());
    const int64_t revision = (*schema)->modified;
    if (expected_revision_ <= 0 || expected_revision_ == revision)
      return catalog_.FindResource(group, name);
    refusal_status_ = expected_revision_ < revision
                          ? model::STATUS_EXPIRED_SCHEMA
                          : model::STATUS_SCHEMA_NOT_APPLIED;
    return FailedPrecondition(key.Describe(), " has the revision ", revision,
                              ", not ", expected_revision_);
  }

  const Catalog& catalog_;
  const Kind kind_;
  v1::Receipt& receipt_;
  WriteReader reader_;
  uint32_t rows_ = 0;
  // Of the current run.
  int64_t expected_revision_ = 0;
  model::Status refusal_status_ = model::STATUS_INTERNAL_ERROR;
};

}  // namespace

void RefuseForFullDisk(const v1::Writes& writes, const Status& cause,
                       v1::Receipt& receipt) {
  const v1::Receipt before = std::exchange(receipt, {});
  auto refused = before.refusals().begin();
  uint32_t row = 0;
  for (const v1::Writes::Run& run : writes.runs()) {
    for (const uint32_t end = row + run.rows_size(); row < end; ++row) {
      if (refused != before.refusals().end() && refused->row() == row) {
        *receipt.add_refusals() = *refused++;
      } else {
        Refuse(row, model::STATUS_DISK_FULL, cause, receipt);
      }
    }
  }
}

Status WriteHandler::Take(const v1::Writes& writes, const StopFlag& stop,
                          v1::Receipt& receipt) {
  const auto kind = static_cast<Kind>(writes.kind());
  if (kind == Kind::kRanking || kind > Kind::kProperty)
    return InvalidArgument("rows of that kind cannot be written");
  WEIR_RETURN_IF_ERROR(topic_.WaitForRoom(stop));
  // A schema that a crash could still take away must not make a row pass.
  const std::shared_ptr<const Catalog> catalog =
      topic_.context().durable_catalog();
  RowChecker checker(*catalog, kind, receipt);
  for (const v1::Writes::Run& run : writes.runs()) checker.Add(run);
  if (checker.records.empty()) return OkStatus();
  Status appended = topic_.Append(std::move(checker.records), checker.bytes);
  if (!absl::IsResourceExhausted(appended)) return appended;
  RefuseForFullDisk(writes, appended, receipt);
  return OkStatus();
}

}  // namespace weir
