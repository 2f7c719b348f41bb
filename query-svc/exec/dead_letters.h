#ifndef WEIR_QUERY_SVC_EXEC_DEAD_LETTERS_H_
#define WEIR_QUERY_SVC_EXEC_DEAD_LETTERS_H_

#include <cstddef>
#include "common/base/status.h"
#include "storage/scan/view.h"
#include "weir/v1/api.pb.h"

namespace weir {

// Dead letters are stored in frames of several letters each, and a page
// consists of whole frames. A page ends with the frame that takes it to this
// size or beyond.
inline constexpr size_t kDeadLetterPageBytes = 4 << 20;

// Adds the columns of a table of dead letters.
void AddDeadLetterColumns(v1::Table& table);

// Appends one page of a store's dead letters to the rows of `table`, and sets
// its `next_page` if more follow. If the request asks for the newest letters,
// there is only one page, which may hold fewer letters than were asked for.
Status ReadDeadLetters(const View& view, const v1::DeadLettersRequest& request,
                       v1::Table& table);

// Returns the error for a malformed page token.
Status BadDeadLetterPageError();

}  // namespace weir

#endif  // WEIR_QUERY_SVC_EXEC_DEAD_LETTERS_H_
