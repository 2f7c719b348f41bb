#include "cli/commands/commands.h"
#include "cli/commands/table_source.h"
#include "cli/output/printer.h"
#include "cli/output/process.h"

namespace weir {

namespace {

// The columns of the reply, of which a table for people has those up to the
// payload.
enum Cell {
  kOffset = 2,
  kPayload = 5,
  kBase64,
  kDroppedBytes,
  kOffsets,
  kRejections
};

// Folds what the later columns say into the offset and the payload.
void Shorten(v1::Table& page) {
  page.mutable_columns()->DeleteSubrange(kBase64,
                                         page.columns_size() - kBase64);
  for (v1::Table::Row& row : *page.mutable_rows()) {
    const int64_t first = row.cells(kOffset).integer();
    if (const int64_t count = row.cells(kOffsets).integer(); count > 1)
      row.mutable_cells(kOffset)->set_text(Cat(first, '-', first + count - 1));
    std::string& payload = *row.mutable_cells(kPayload)->mutable_text();
    if (const int64_t count = row.cells(kRejections).integer(); count > 1) {
      payload = Cat('[', count, " rows]");
    } else if (const int64_t bytes = row.cells(kDroppedBytes).integer();
               bytes > 0) {
      payload += Cat('[', bytes, " bytes not kept]");
    }
    row.mutable_cells()->DeleteSubrange(kBase64, row.cells_size() - kBase64);
  }
}

}  // namespace

Status RunDeadLetters(const Arguments& arguments) {
  WEIR_ASSIGN_OR_RETURN(TableSource source, TableSource::Open(arguments));
  Printer printer(arguments.output);
  v1::DeadLettersRequest request;
  request.set_topic(arguments.topic);
  request.set_into(arguments.into);
  do {
    WEIR_ASSIGN_OR_RETURN(v1::Table page, source.Ask(request));
    if (arguments.output == OutputFormat::kTable) Shorten(page);
    WEIR_RETURN_IF_ERROR(Print(printer.Format(page)));
    request.set_page(page.next_page());
  } while (!request.page().empty());
  return OkStatus();
}

}  // namespace weir
