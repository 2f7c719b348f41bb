#ifndef WEIR_PIPELINE_MEMORY_DEAD_LETTER_REDACTION_H_
#define WEIR_PIPELINE_MEMORY_DEAD_LETTER_REDACTION_H_

#include "storage/manifest/manifest.h"

namespace weir {

// Takes the values that a delete names out of a dead letter of its offsets, and
// returns whether that changed the letter. The letter keeps its place and
// count.
//
// A rejected record has no columns to test, so its text is searched. A payload
// that cannot be searched is dropped if its source may feed the delete's group.
bool RedactDeadLetter(const Tombstone& tombstone, const Catalog& catalog,
                      DeadLetter& letter);

}  // namespace weir

#endif  // WEIR_PIPELINE_MEMORY_DEAD_LETTER_REDACTION_H_
