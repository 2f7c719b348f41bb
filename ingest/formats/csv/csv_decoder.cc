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
#include "ingest/text/setting_hints.h"
#include "ingest/text/written_number.h"

namespace weir {
namespace {

std::vector<std::string> TopLevelNames(FieldTree& tree) {
  std::vector<std::string> names;
  for (const auto& [name, field] : tree.value().folded) names.push_back(name);
  return names;
}

// Reads rows by the header of their record, or else by the source's `header`.
class CsvDecoder final : public MappedDecoder {
 public:
  CsvDecoder(const SourceConfig& source, LiveCatalog& catalog,
             ChunkBuilder& out)
      : MappedDecoder(source, catalog, out),
        configured_(Bind(source.header)),
        headers_(source, TopLevelNames(mapper_.tree())) {}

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
    const CsvHeaderFinder::Result found = headers_.Find(value);
    shape_ = found.shape;
    if (!shape_.header.empty()) return ReadWithHeader(value);
    if (!found.problem.ok())
      return out_.Reject(IsValidUtf8(value) ? found.problem : NotUtf8(), value);
    ReadRows(configured_);
  }

  void ReadWithHeader(std::string_view value) {
    scanner_.Reset(shape_.header, shape_.delimiter);
    scanner_.Next();
    last_columns_ = BindRow();
    for (size_t i = 0; i < shape_.titles; ++i) out_.CountFiltered();
    last_delimiter_ = shape_.delimiter;
    const bool repeatable =
        shape_.titles == 0 && headers_.knows_names() && !shape_.body.empty();
    last_start_ =
        repeatable ? value.substr(0, value.size() - shape_.body.size()) : "";
    // The records that follow a lone header will have its order of columns, but
    // will be read by the source's `header`.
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
      return field->use > Field::Use::kVariant ? nullptr : field->canonical;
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
    const std::vector<std::string> names = HeaderNames(scanner_);
    if (!IsValidUtf8(scanner_.row()))
      return {std::vector(names.size(), &mapper_.tree().ignored()), NotUtf8()};
    return Bind(names);
  }

  void ReadRows(const Columns& first) {
    Columns later;
    const Columns* columns = &first;
    for (scanner_.Reset(shape_.body, shape_.delimiter); scanner_.Next();) {
      if (headers_.IsRepeatedHeader(scanner_)) {
        columns = &(later = BindRow());
      } else if (!scanner_.problem().ok() || !columns->problem.ok()) {
        out_.Reject(
            columns->problem.ok() ? scanner_.problem() : columns->problem,
            scanner_.row());
      } else if (!scanner_.HasColumns(columns->fields.size())) {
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
        Cell cell = Cell::Text(text, Cell::Form::kUntypedText);
        if (HasAmbiguousMark(text)) cell.mark = MarkOfRecord(columns);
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
  CsvHeaderFinder headers_;
  CsvScanner scanner_;
  // The bytes of the last record up to the end of its header, and the delimiter
  // and columns that were found in them.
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
