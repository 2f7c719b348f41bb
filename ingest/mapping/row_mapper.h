#ifndef WEIR_INGEST_MAPPING_ROW_MAPPER_H_
#define WEIR_INGEST_MAPPING_ROW_MAPPER_H_

#include <cstddef>
#include <cstdint>
#include <deque>
#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "ingest/mapping/changelog_writer.h"
#include "ingest/mapping/json_writer.h"
#include "ingest/mapping/row_filler.h"

namespace weir {

// Makes the rows of a source from what a reader of any format finds. The reader
// walks a message beside the tree of fields: BeginMessage(), then Put(),
// Enter() and lists, then EndMessage(). A message is one row, unless `each` or
// an envelope says otherwise. Not thread-safe.
class RowMapper {
 public:
  // An array that is being read.
  struct List {
    Field* field = nullptr;
    size_t index = 0;
    // One of these two is set if its elements are rows, or make one value.
    std::optional<size_t> outer_scope;
    std::vector<Cell>* items = nullptr;
    std::string_view json;
    // Set if paths name its elements, and it may be Debezium's placeholder.
    // Collects the first elements, as far as they are single values.
    std::vector<Cell>* first_items = nullptr;
  };
  // Walks the JSON in a string as the value of the field.
  using StringReader = std::function<Status(std::string_view json, Field&)>;

  // All but `resource` must outlive the mapper. The rows that one record
  // unfolds into may take `max_bytes`.
  RowMapper(const Mapping& mapping, const TextStyle& style,
            std::shared_ptr<const Resource> resource, size_t max_bytes,
            LiveCatalog& catalog, ChunkBuilder& out);

  // Lets paths lead into strings that hold JSON.
  void ReadStringsWith(StringReader reader) {
    string_reader_ = std::move(reader);
  }

  FieldTree& tree() { return tree_; }
  // For a reader's short cuts.
  RowFiller& row() { return row_; }
  // Whether cells go straight to the row.
  bool direct() const { return direct_; }
  bool learns() const { return mapping_.learn; }
  // Holds bytes until the next message.
  Arena& arena() {
    tidy_ = false;
    return arena_;
  }

  // Between these two, what is put goes into every row of the record.
  void BeginRecord(const Record& record) {
    row_.BeginRecord(record);
    spent_ = out_.bytes();
    limit_ = spent_ + max_bytes_;
    if (tree_.names_record()) [[unlikely]]
      BeginShared();
  }
  void EndShared();

  // Makes `each` find a measure's earlier rows by the decoded key, and not by
  // its bytes. Requires: no record has begun.
  void IdentifyByDecodedKey();
  RecordKey& key() { return key_; }

  // Ends a record whose value is null. Returns false, having done nothing, if
  // that deletes nothing of this source's.
  bool EndNullRecord();

  // May be called again to start over.
  void BeginMessage() {
    if (!tidy_) Tidy();
    unnamed_.clear();
    row_.Begin();
  }
  void EndMessage(std::string_view payload) {
    for (const uint32_t field : unnamed_) out_.CountUnmapped(field);
    if (!direct_ || tree_.names_record() || row_.is_change()) [[unlikely]]
      return EndInGeneral(payload);
    row_.End(payload);
  }

  // False, having counted it, if nothing of the field or below it is wanted.
  bool Wants(Field& field) {
    return field.use <= Field::Use::kVariant || WantsUnnamed(field);
  }
  // What a schema in the message has said of the field, or of its elements.
  const LogicalType& LogicalOf(const Field& field) const {
    return (&field == &item_ ? *items_field_ : field).logical;
  }
  // These three require Wants(field).
  void Put(Field& field, const Cell& cell);
  // For an object, whose members are wanted if it returns true. `json` is the
  // value's text if WantsJson(), and must last as a cell's bytes do.
  bool Enter(Field& field, std::string_view json = {});
  List OpenList(Field& field, std::string_view json = {});
  Field& NextElement(List& list);
  void CloseList(const List& list);

  // Whether a column takes the field's object or array as JSON text.
  static bool WantsJson(const Field& field, bool is_array) {
    return field.spelling_of->takes_text &&
           !(is_array && field.spelling_of->repeats);
  }
  // For a binary format to write that text. What is put to the sink goes to the
  // writer, and TakeJson() moves the text to the arena.
  JsonWriter& json_writer() { return json_writer_; }
  Field& json_sink() { return json_sink_; }
  std::string_view TakeJson(const Field& field);

  // Rejects the message's rows, though the reader goes on.
  void Fail(const Status& problem);

  // False, having rejected `payload`, if the record's rows have grown too
  // large.
  bool HasRoom(std::string_view payload);

  // The unnamed fields of the message, for a reader that knows them beforehand.
  std::vector<uint32_t>& unnamed() { return unnamed_; }
  // Whether an array of the message has made a value.
  bool has_lists() const { return lists_used_ > 0; }

 private:
  using Entries = std::vector<std::pair<Field*, Cell>>;
  // The message, or an element of an array on the way to `each`.
  struct Scope {
    size_t outer = 0;
    bool is_row = false;
    Entries entries;
  };

  // Which side of Debezium's change fills a row.
  enum class Image : uint8_t { kAfter, kBefore };

  bool WantsUnnamed(Field& field);
  // Whether the cell is text with JSON that the field's paths lead into.
  bool LeadsInto(const Field& field, const Cell& cell) const;
  // An empty list that lasts until the next message.
  std::vector<Cell>* NewItems();
  Field& ElementByIndex(List& list);
  void BeginShared();
  void Tidy();
  void EndInGeneral(std::string_view payload);

  // Ends a row for each element, or the one row of a message without `each`.
  void EndRows(std::string_view payload, Image image);
  // Puts the cells of a scope, after those of the scopes around it.
  void Fill(size_t scope, Image image, bool with_elements);
  // Begins a row with what lies outside the elements.
  void FillOutside(Image image);
  void PutShared();
  void DecodeKey();
  // Tells the chunk of the columns in which `key` is not the raw key.
  void AddKeyAliases(const Cell& key);
  std::string Position() const;

  const Mapping& mapping_;
  const bool direct_;
  const size_t max_bytes_;
  ChunkBuilder& out_;
  FieldTree tree_;
  RowFiller row_;
  // Set for a property, and for a measure that may follow a changelog.
  std::optional<ChangelogWriter> changes_;
  bool needs_id_ = false;
  // What orders Debezium's changes: three times, each with its unit, and the
  // database's log sequence number.
  std::vector<std::pair<const Field*, int64_t>> position_fields_;
  // What NextElement() gives for the elements of a value.
  Field item_;
  std::vector<Cell>* items_ = nullptr;
  const Field* items_field_ = nullptr;
  // The element that Put() adds to its list's `first_items`, and that list.
  const Field* watched_element_ = nullptr;
  List watched_list_;
  // What NextElement() gives for such an element that no path names.
  Field unnamed_element_;
  StringReader string_reader_;
  JsonWriter json_writer_;
  Field json_sink_;

  // Of the record. The first two count as the chunk's bytes do, and `spent_`
  // counts the cells that are put again for each element.
  size_t spent_ = 0;
  size_t limit_ = 0;
  RecordKey key_;
  bool sharing_ = false;
  Entries shared_;
  Arena shared_bytes_;
  Status shared_problem_;

  // Of the message.
  std::vector<uint32_t> unnamed_;
  // True while it has needed none of what follows.
  bool tidy_ = false;
  Arena arena_;
  std::deque<std::vector<Cell>> lists_;
  size_t lists_used_ = 0;
  std::vector<Scope> scopes_;
  size_t scopes_used_ = 0;
  size_t scope_ = 0;
  std::string operation_;
  Status problem_;
};

}  // namespace weir

#endif  // WEIR_INGEST_MAPPING_ROW_MAPPER_H_
