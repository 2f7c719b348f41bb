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

// Turns the values that a format's reader finds into rows, by the source's
// Mapping. A record holds one or more messages, such as JSON objects. A message
// gives one row, unless `each` or an envelope says otherwise.
//
// The reader walks each message together with tree(): it calls BeginMessage(),
// then Put(), Enter() or OpenList() for each value, and then EndMessage(). Not
// thread-safe.
class RowMapper {
 public:
  // The state of an array that is being read. The reader only passes it back.
  struct List {
    Field* field = nullptr;
    size_t index = 0;
    // Set if the elements are rows, or lead to rows.
    std::optional<size_t> outer_scope;
    // Set if the elements together are one value.
    std::vector<Cell>* items = nullptr;
    std::string_view json;
    // Set if paths name single elements and the array may be Debezium's
    // placeholder. It collects the first elements that are scalars.
    std::vector<Cell>* first_items = nullptr;
  };
  // Parses `json`, which a string value held, and puts it as the field's value.
  using StringReader = std::function<Status(std::string_view json, Field&)>;

  // `max_bytes` limits the total size of the rows that one record expands into.
  // All references must outlive the mapper.
  RowMapper(const Mapping& mapping, const TextStyle& style,
            std::shared_ptr<const Resource> resource, size_t max_bytes,
            LiveCatalog& catalog, ChunkBuilder& out);

  // Lets paths lead into strings that hold JSON, which `reader` will parse.
  void ReadStringsWith(StringReader reader) {
    string_reader_ = std::move(reader);
  }

  FieldTree& tree() { return tree_; }
  // Returns the current row, for a reader's fast paths.
  RowFiller& row() { return row_; }
  // Returns true if each message is one row, so that cells go straight to
  // row(). With `each` or an envelope, cells are buffered until the message
  // ends.
  bool direct() const { return direct_; }
  bool learns() const { return mapping_.learn; }
  // Returns memory for the bytes of cells. It is valid until the next message.
  Arena& arena() {
    message_state_is_clear_ = false;
    return arena_;
  }

  // Starts a record, which must stay valid until the next call. If
  // tree().names_record(), the caller must next put the record's key and
  // metadata, and then call EndShared(). Those values go into every row of the
  // record.
  void BeginRecord(const Record& record) {
    row_.BeginRecord(record);
    spent_ = out_.bytes();
    limit_ = spent_ + max_bytes_;
    if (tree_.names_record()) [[unlikely]]
      BeginShared();
  }
  void EndShared();

  // Makes `each` find a measure's earlier rows by the decoded key, and not by
  // the key's raw bytes. Requires: no record has begun.
  void IdentifyByDecodedKey();
  RecordKey& key() { return key_; }

  // Handles a record whose value is null. Returns false, and does nothing, if
  // such a record cannot delete anything for this source.
  bool EndNullRecord();

  // Starts a message. Calling it again discards what has been put.
  void BeginMessage() {
    if (!message_state_is_clear_) ClearMessageState();
    unnamed_.clear();
    row_.Begin();
  }
  // Stores or rejects the message's rows. `payload` is the text of any dead
  // letter.
  void EndMessage(std::string_view payload) {
    for (const uint32_t field : unnamed_) out_.CountUnmapped(field);
    if (!direct_ || tree_.names_record() || row_.is_change()) [[unlikely]]
      return EndSlow(payload);
    row_.End(payload);
  }

  // Returns false if nothing at or below `field` is used, so that the reader
  // can skip the value. An unnamed field is then counted.
  bool Wants(Field& field) {
    return field.use <= Field::Use::kVariant || WantsUnnamed(field);
  }
  // Returns the logical type that a schema in the message gave `field`, or gave
  // its array if `field` came from NextElement().
  const LogicalType& LogicalOf(const Field& field) const {
    return (&field == &item_ ? *items_field_ : field).logical;
  }
  // Gives `field` a scalar value, whose bytes must stay valid until the message
  // ends. This method, Enter() and OpenList() require Wants(field).
  void Put(Field& field, const Cell& cell);
  // Announces an object, and returns true if the reader should put its members.
  // If WantsJson(), `json` must be the object's text, valid as long as a cell's
  // bytes.
  bool Enter(Field& field, std::string_view json = {});
  // Announces an array, with `json` as for Enter(). The reader puts each
  // element to the field that NextElement() returns, and then calls
  // CloseList().
  List OpenList(Field& field, std::string_view json = {});
  Field& NextElement(List& list);
  void CloseList(const List& list);

  // Returns true if a column takes the object or array at `field` as JSON text.
  static bool WantsJson(const Field& field, bool is_array) {
    return field.canonical->takes_json_text &&
           !(is_array && field.canonical->repeats);
  }
  // A binary format builds that text with this writer. A cell that is put to
  // json_sink() goes to the writer too.
  JsonWriter& json_writer() { return json_writer_; }
  Field& json_sink() { return json_sink_; }
  // Moves the writer's text to arena(), and returns it. Fails the message,
  // naming `field`, if the text is too large.
  std::string_view TakeJson(const Field& field);

  // Marks the message's rows as rejected. The reader may go on to its end.
  void Fail(const Status& problem);

  // Returns true while the record's rows are below their size limit. Otherwise
  // it adds a dead letter with the text `payload`, and returns false.
  bool HasRoom(std::string_view payload);

  // Returns the message's unnamed fields, as numbers from
  // ChunkBuilder::UnmappedFieldId(). A reader that skips them can set the list
  // itself.
  std::vector<uint32_t>& unnamed() { return unnamed_; }
  // Returns true if the elements of an array in the message have been
  // collected.
  bool has_lists() const { return lists_used_ > 0; }

 private:
  using Entries = std::vector<std::pair<Field*, Cell>>;
  // The buffered cells of the message itself, or of one element of an array on
  // the path of `each`. `outer` is the index of the enclosing scope.
  struct Scope {
    size_t outer = 0;
    bool is_row = false;
    Entries entries;
  };

  // Which side of Debezium's change fills a row.
  enum class Image : uint8_t { kAfter, kBefore };

  bool WantsUnnamed(Field& field);
  // Returns true if `cell` is a string of JSON that paths below `field` read.
  bool LeadsInto(const Field& field, const Cell& cell) const;
  // Returns an empty list that is valid until the next message.
  std::vector<Cell>* NewItems();
  Field& ElementByIndex(List& list);
  void BeginShared();
  void ClearMessageState();
  void EndSlow(std::string_view payload);

  // Ends a row for each element, or the one row of a message without `each`.
  void EndRows(std::string_view payload, Image image);
  // Puts the cells of `scope` into the row, after those of its enclosing
  // scopes.
  void Fill(size_t scope, Image image, bool with_elements);
  // Begins a row, and fills it with the cells outside the elements of `each`.
  void FillOutside(Image image);
  void PutShared();
  void DecodeKey();
  // Adds a KeyAlias for each column that holds the decoded `key`.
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
  // The fields that order Debezium's changes: three times, each with its unit,
  // and the database's log sequence number, with the unit 0.
  std::vector<std::pair<const Field*, int64_t>> position_fields_;
  // The field that NextElement() returns if the elements together are one
  // value.
  Field item_;
  std::vector<Cell>* items_ = nullptr;
  const Field* items_field_ = nullptr;
  // The element that Put() adds to its list's `first_items`, and that list.
  const Field* watched_element_ = nullptr;
  List watched_list_;
  // The field that NextElement() returns for a watched element that no path
  // names.
  Field unnamed_element_;
  StringReader string_reader_;
  JsonWriter json_writer_;
  Field json_sink_;

  // The next members describe the current record. `limit_` bounds both the
  // chunk's bytes and `spent_`, which adds up the cells that are put for each
  // element.
  size_t spent_ = 0;
  size_t limit_ = 0;
  RecordKey key_;
  bool sharing_ = false;
  Entries shared_;
  Arena shared_bytes_;
  Status shared_problem_;

  // The remaining members describe the current message.
  std::vector<uint32_t> unnamed_;
  // True while the message has used none of the members below, so that
  // BeginMessage() need not reset them.
  bool message_state_is_clear_ = false;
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
