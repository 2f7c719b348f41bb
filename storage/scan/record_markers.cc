#include "storage/scan/record_markers.h"

#include "common/base/bytes.h"

namespace weir {

RecordMarkers::Key RecordMarkers::KeyOf(std::string_view digest,
                                        int64_t time) const {
  ByteReader in(digest);
  return Key{in.Fixed<uint64_t>(), in.Fixed<uint64_t>(), by_time_ ? time : 0};
}

void RecordMarkers::Add(const RowBatch& markers, SeriesKeys& keys) {
  for (size_t row = 0; row < markers.size(); ++row) {
    Marker marker = {markers.SourcePartitionAt(row), markers.OffsetAt(row),
                     markers.times[row]};
    for (const Column& column : markers.columns) {
      if (!internal_.Contains(column.id))
        PutSeriesTag(marker.values, column.id, column.At(row));
    }
    ByteReader key(keys.KeyOf(markers.series[row]));
    markers_[KeyOf(ReadSeriesTag(key).second.bytes, markers.times[row])] =
        std::move(marker);
  }
}

const RecordMarkers::Marker* RecordMarkers::Find(std::string_view digest,
                                                 int64_t time) const {
  const auto found = markers_.find(KeyOf(digest, time));
  return found == markers_.end() ? nullptr : &found->second;
}

}  // namespace weir
