#ifndef WEIR_PIPELINE_ENGINE_MEMTABLE_DEAD_LETTER_REDACTION_H_
#define WEIR_PIPELINE_ENGINE_MEMTABLE_DEAD_LETTER_REDACTION_H_

#include "storage/manifest/manifest.h"

namespace weir {

// Takes the values that a delete names out of a dead letter of its offsets, and
// returns whether that changed the letter. The letter keeps its place and
// count.
//
// A rejected record has no columns to test, so its text is searched, and a
// payload that cannot be searched is dropped. The letters of a source that
// cannot feed the delete's group are left alone.
bool RedactDeadLetter(const Tombstone& tombstone, const Catalog& catalog,
                      DeadLetter& letter);

// Forgets the paths of a source partition's unmapped fields that hold a value
// of the delete. Their counts stay in the total.
void RedactFieldPaths(const Tombstone& tombstone, const Catalog& catalog,
                      SourcePartition source_partition, FieldCounts& unmapped);

}  // namespace weir

#endif  // WEIR_PIPELINE_ENGINE_MEMTABLE_DEAD_LETTER_REDACTION_H_
