#ifndef WEIR_STORAGE_MANIFEST_PROTO_CODEC_H_
#define WEIR_STORAGE_MANIFEST_PROTO_CODEC_H_

// Conversions between weir's structs and the protobuf messages in which they
// are stored.

#include "storage/manifest/manifest.h"
#include "weir/v1/storage.pb.h"

namespace weir {

void ToProto(TimeRange range, v1::Range& out);
void ToProto(OffsetSpan span, v1::Range& out);
void ToProto(const TimeSet& set, v1::RangeSet& out);
void ToProto(const RangeSet<Offset>& set, v1::RangeSet& out);
void ToProto(const Value& value, v1::Value& out);
Value FromProto(const v1::Value& stored);
void ToProto(const Filter& filter, v1::Filter& out);
void ToProto(const Resource& resource, v1::Resource& out);
void ToProto(const PropertyIds& ids, v1::Source::PropertyIds& out);
void ToProto(const Catalog& catalog, v1::Catalog& out);
void ToProto(const PartInfo& part, v1::Part& out);
void ToProto(const Snapshot& snapshot, v1::Snapshot& out);
void ToProto(const Segment& segment, v1::Segment& out);
void ToProto(const Tombstone& tombstone, v1::Tombstone& out);
void ToProto(SourcePartition source_partition,
             const PartitionProgress& partition, v1::Partition& stored);
void ToProto(const Progress& progress, v1::Progress& out);
// Leaves out the segments.
void ToProto(const Manifest& manifest, v1::Root& out);

TimeRange FromProto(const v1::Range& stored);
TimeSet FromProto(const v1::RangeSet& stored);
OffsetSpan OffsetsFromProto(const v1::Range& stored);
RangeSet<Offset> OffsetsFromProto(const v1::RangeSet& stored);
Filter FromProto(const v1::Filter& stored);
Resource FromProto(const v1::Resource& stored);
PropertyIds FromProto(const v1::Source::PropertyIds& stored);
Catalog FromProto(const v1::Catalog& stored);
PartInfo FromProto(const v1::Part& stored);
Snapshot FromProto(const v1::Snapshot& stored);
Segment FromProto(const v1::Segment& stored);
StatusOr<Tombstone> FromProto(const v1::Tombstone& stored);
PartitionProgress FromProto(const v1::Partition& stored);
Progress FromProto(const v1::Progress& stored);
// Leaves out the segments.
StatusOr<Manifest> FromProto(const v1::Root& stored);

}  // namespace weir

#endif  // WEIR_STORAGE_MANIFEST_PROTO_CODEC_H_
