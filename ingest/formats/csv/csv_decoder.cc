#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "common/base/text.h"
#include "ingest/formats/csv/csv_shape.h"
#include "ingest/formats/mapped/mapped_decoder.h"
#include "ingest/text/not_utf8.h"
#include "ingest/text/written_number.h"

namespace weir {
namespace {

// Reads rows by the header of their record, or else by that of the config.
class CsvDecoder final : public MappedDecoder {
 public:
  CsvDecoder(const SourceConfig& source, LiveCatalog& catalog,
             ChunkBuilder& out)
      : MappedDecoder(source, catalog, out), configured_(Bind(source.header)) {
    for (const auto& [name, field] : mapper_.tree().value().folded)
      names_.insert(name);
    for (const std::string& name : source.header) names_.insert(FoldName(name));
    names_.erase("");
  }

 private:
  struct Columns {
    std::vector<Field*> fields;
    Status problem;
  };

  void DecodeValue(std::string_view value,
                   std::optional<int64_t> /*timestamp_ns*/) override {
    BeginRecord();
    mark_.reset();
    // Most producers start each record alike.
    if (!last_start_.empty() && value.starts_with(last_start_) &&
        value.size() > last_start_.size()) {
      shape_ = {last_delimiter_, {}, value.substr(last_start_.size())};
      return ReadRows(last_columns_);
    }
    const StatusOr<char> fitting = FitConfiguredHeader(value);
    const bool plain = fitting.ok() && HasNumber(scanner_);
    if (!plain) {
      shape_ = names_.empty() ? GuessCsvShape(value, source_.delimiter)
                              : FindCsvShape(value, source_.delimiter, names_,
                                             !source_.header.empty());
      if (!shape_.header.empty()) return ReadWithHeader(value);
    }
    if (!fitting.ok() && !absl::IsNotFound(fitting.status()))
      return out_.Reject(IsValidUtf8(value) ? fitting.status() : NotUtf8(),
                         value);
    if (fitting.ok()) shape_ = {*fitting, {}, value};
    ReadRows(configured_);
  }

  // The delimiter that cuts the first row as the config's header is cut. That
  // row stays in the scanner.
  StatusOr<char> FitConfiguredHeader(std::string_view value) {
    if (source_.header.empty()) {
      if (Trim(value).empty()) return ',';
      return InvalidArgument(
          "the record has no header with the source's columns; list a row's "
          "columns in the source's `header`");
    }
    char found = 0;
    const std::string_view line =
        value.substr(0, value.find('\n', value.find_first_not_of("\r\n")));
    for (const char candidate : kCsvDelimiters) {
      const char delimiter =
          source_.delimiter != 0 ? source_.delimiter : candidate;
      if (delimiter == found || line.find(delimiter) == line.npos) continue;
      scanner_.Reset(value, delimiter);
      if (!scanner_.Next() || !scanner_.problem().ok() || !Fits(configured_))
        continue;
      if (std::exchange(found, delimiter) != 0)
        return InvalidArgument("more than one delimiter cuts the row into ",
                               configured_.fields.size(),
                               " cells; set the source's `delimiter`");
    }
    if (found == 0) return NotFound("");
    scanner_.Reset(value, found);
    scanner_.Next();
    return found;
  }

  void ReadWithHeader(std::string_view value) {
    scanner_.Reset(shape_.header, shape_.delimiter);
    scanner_.Next();
    last_columns_ = BindRow();
    for (size_t i = 0; i < shape_.titles; ++i) out_.CountFiltered();
    last_delimiter_ = shape_.delimiter;
    const bool repeatable =
        shape_.titles == 0 && !names_.empty() && !shape_.body.empty();
    last_start_ =
        repeatable ? value.substr(0, value.size() - shape_.body.size()) : "";
    // The records after it will have that order, and no header.
    if (Trim(shape_.body).empty() && !source_.header.empty() &&
        !SameOrder(last_columns_, configured_))
      return out_.Reject(
          InvalidArgument(
              "this header differs from the source's `header`, by which the "
              "records without one are read"),
          value);
    ReadRows(last_columns_);
  }

  static bool SameOrder(const Columns& a, const Columns& b) {
    const auto target = [](const Field* field) {
      return field->use > Field::Use::kVariant ? nullptr : field->spelling_of;
    };
    return std::ranges::equal(a.fields, b.fields, {}, target, target);
  }

  Columns Bind(const std::vector<std::string>& names) {
    Columns columns;
    FieldTree& tree = mapper_.tree();
    for (const std::string& name : names) {
      Field* const field =
          name.empty() ? &tree.ignored() : &tree.Child(tree.value(), name);
      if (columns.problem.ok() && field->use <= Field::Use::kVariant &&
          std::ranges::count(columns.fields, field) > 0)
        columns.problem =
            InvalidArgument("the header has ", Quote(name), " twice");
      columns.fields.push_back(field);
    }
    return columns;
  }

  Columns BindRow() {
    std::vector<std::string> names;
    for (const CsvCell& cell :
         std::span(scanner_.cells()).first(scanner_.width())) {
      // NumPy writes the header as a comment.
      const std::string_view name =
          Trim(cell.text.substr(names.empty() && cell.text.starts_with("# ")));
      names.emplace_back(name);
    }
    if (!IsValidUtf8(scanner_.row()))
      return {std::vector(names.size(), &mapper_.tree().ignored()), NotUtf8()};
    return Bind(names);
  }

  bool Fits(const Columns& columns) const {
    return scanner_.width() <= columns.fields.size() &&
           scanner_.cells().size() >= columns.fields.size();
  }

  void ReadRows(const Columns& first) {
    Columns later;
    const Columns* columns = &first;
    for (scanner_.Reset(shape_.body, shape_.delimiter); scanner_.Next();) {
      // Files that were joined have a header each.
      if (!HasNumber(scanner_) && IsHeader(scanner_, names_, true)) {
        columns = &(later = BindRow());
      } else if (!scanner_.problem().ok() || !columns->problem.ok()) {
        out_.Reject(
            columns->problem.ok() ? scanner_.problem() : columns->problem,
            scanner_.row());
      } else if (!Fits(*columns)) {
        out_.Reject(InvalidArgument("the row has ", scanner_.cells().size(),
                                    " cells, and the header has ",
                                    columns->fields.size()),
                    scanner_.row());
      } else {
        ReadRow(*columns);
      }
    }
  }

  void ReadRow(const Columns& columns) {
    mapper_.BeginMessage();
    const bool is_utf8 = IsValidUtf8(scanner_.row());
    for (size_t i = 0; i < columns.fields.size(); ++i) {
      Field& field = *columns.fields[i];
      if (!mapper_.Wants(field)) continue;
      const auto [text, quoted] = scanner_.cells()[i];
      if (!is_utf8 && !IsValidUtf8(text)) {
        mapper_.Fail(Annotate(NotUtf8(), Quote(field.name)));
      } else if (text.empty() || (!quoted && (text == "\\N" || text == "NULL" ||
                                              text == "null"))) {
        mapper_.Put(field, {});
      } else if (!mapper_.row().TakeText(field, text)) {
        Cell cell = Cell::Text(text, Cell::Form::kLoose);
        if (HasDoubtfulMark(text)) cell.mark = MarkOfRecord(columns);
        mapper_.Put(field, cell);
      }
    }
    mapper_.EndMessage(scanner_.row());
  }

  DecimalMark MarkOfRecord(const Columns& columns) {
    if (source_.style.decimal != DecimalMark::kUnset)
      return source_.style.decimal;
    if (!mark_) {
      mark_ = FindDecimalMark(shape_, [&](size_t i) {
        return i < columns.fields.size() &&
               mapper_.row().TakesNumbers(*columns.fields[i]);
      });
      // Spreadsheets write semicolons where the comma is the decimal mark.
      if (mark_ == DecimalMark::kUnset && shape_.delimiter == ';')
        mark_ = DecimalMark::kEither;
    }
    return *mark_;
  }

  const Columns configured_;
  CsvNames names_;
  CsvScanner scanner_;
  // The last header as written, with what came before it, and what it meant.
  std::string last_start_;
  char last_delimiter_ = ',';
  Columns last_columns_;

  // Of the current record.
  CsvShape shape_;
  std::optional<DecimalMark> mark_;
};

}  // namespace

std::unique_ptr<Decoder> NewCsvDecoder(const SourceConfig& source,
                                       LiveCatalog& catalog,
                                       ChunkBuilder& out) {
  return std::make_unique<CsvDecoder>(source, catalog, out);
}

}  // namespace weir
