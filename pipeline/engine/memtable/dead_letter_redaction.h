#ifndef WEIR_PIPELINE_ENGINE_MEMTABLE_DEAD_LETTER_REDACTION_H_
#define WEIR_PIPELINE_ENGINE_MEMTABLE_DEAD_LETTER_REDACTION_H_

#include "storage/manifest/manifest.h"

namespace weir {

// Removes the values that a delete names from a dead letter within the delete's
// offsets, and returns whether the letter has changed. The letter keeps its
// partition, offset and count.
//
// A rejected record has no columns to test, so its text is searched, and a
// payload that cannot be searched is dropped. The letters of a source that
// cannot feed the delete's group are left alone.
bool RedactDeadLetter(const Tombstone& tombstone, const Catalog& catalog,
                      DeadLetter& letter);

// Removes the paths of a source partition's unmapped fields that contain a
// value which the delete names. Their counts stay in the total.
void RedactFieldPaths(const Tombstone& tombstone, const Catalog& catalog,
                      SourcePartition source_partition, FieldCounts& unmapped);

}  // namespace weir

#endif  // WEIR_PIPELINE_ENGINE_MEMTABLE_DEAD_LETTER_REDACTION_H_
