#include "ingest/formats/json/json_reader.h"

#include <simdjson.h>

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <functional>
#include <optional>
#include <string>
#include <vector>

#include "absl/strings/escaping.h"
#include "common/base/json_splitter.h"
#include "common/base/status.h"
#include "common/base/text.h"
#include "ingest/formats/json/connect_envelope.h"
#include "ingest/formats/json/json_layout.h"
#include "ingest/formats/json/surrogates.h"
#include "ingest/text/setting_hints.h"

namespace weir {
namespace {

namespace json = simdjson::ondemand;
using simdjson::error_code;

// Objects that use data as keys would otherwise grow the expected keys without
// end.
constexpr size_t kMaxExpectedKeys = 256;
constexpr int kMaxDepth = 128;

bool NestsTooDeeply(std::string_view row) {
  if (std::ranges::count_if(row, [](char c) { return (c | 0x20) == '{'; }) <=
      kMaxDepth)
    return false;
  int depth = 0;
  bool in_string = false;
  for (size_t i = 0; i < row.size() && depth <= kMaxDepth; ++i) {
    in_string ^= row[i] == '"';
    if (!in_string)
      depth += ((row[i] | 0x20) == '{') - ((row[i] | 0x20) == '}');
    i += row[i] == '\\';
  }
  return depth > kMaxDepth;
}

// Nothing if it is no value. Python's spellings are no JSON, but common.
std::optional<Cell> BareCell(std::string_view token) {
  if (IsDigit(token.front()) || token.front() == '-')
    return Cell::Text(token, Cell::Form::kJsonLiteral);
  const std::string word = Lowercase(token);
  if (word == "null" || word == "none" || word == "nil" || word == "undefined")
    return Cell();
  if (word == "true" || word == "false")
    return Cell::Text(word == "true" ? "true" : "false",
                      Cell::Form::kJsonLiteral);
  if (word == "nan" || word == "inf" || word == "infinity")
    return Cell::Text(token, Cell::Form::kJsonLiteral);
  return std::nullopt;
}

// Whether the compact JSON is Debezium's VariableScaleDecimal.
bool IsDecimalStruct(std::string_view json) {
  return json.starts_with(R"({"scale":)") &&
         std::ranges::count(json, ',') == 1 &&
         json.find(R"(,"value":")") != json.npos;
}

class SimdJsonReader final : public JsonReader {
 public:
  SimdJsonReader(RowMapper& mapper, bool connect, ChunkBuilder& out)
      : mapper_(mapper), row_(mapper.row()), out_(out) {
    if (connect) connect_.emplace(mapper.tree());
  }

  // Walks JSON that a string holds. The walk around that string may still be
  // under way, so each level of such strings has a reader of its own.
  Status ReadString(std::string_view json, Field& field) {
    if (string_depth_ == kMaxDepth)
      return InvalidArgument("JSON is nested in too many strings");
    if (string_depth_ == std::ssize(string_readers_)) {
      string_readers_.push_back(
          std::make_unique<SimdJsonReader>(mapper_, false, out_));
      string_readers_.back()->copies_text_ = true;
    }
    Status status = string_readers_[string_depth_++]->ReadValue(json, field);
    --string_depth_;
    return status;
  }

  void ReadMessages(std::string_view text) override {
    SplitJson(
        text, [&](std::string_view row) { return ReadMessage(row); },
        [&](const Status& reason, std::string_view piece) {
          out_.Reject(reason, piece);
        });
  }

  Status ReadValue(std::string_view text, Field& top) override {
    if (connect_) text = connect_->Unwrap(text, top);
    if (text.empty()) return OkStatus();
    const error_code error = Walk(Cat("{\"\":", text, '}'), top, true);
    if (error == simdjson::UTF8_ERROR) return NotUtf8();
    return error != simdjson::SUCCESS
               ? InvalidArgument("invalid JSON: ",
                                 simdjson::error_message(error))
               : OkStatus();
  }

 private:
  // Fails only if the text is not JSON.
  Status ReadMessage(std::string_view row) {
    mapper_.BeginMessage();
    if (!MatchLayout(row)) return ReadSlow(row);
    if (!layout_unnamed_.empty()) mapper_.unnamed() = layout_unnamed_;
    mapper_.EndMessage(row);
    return OkStatus();
  }

  Status ReadSlow(std::string_view payload) {
    if (!IsValidUtf8(payload)) return NotUtf8();
    std::string_view row = payload;
    Field& top = mapper_.tree().value();
    if (connect_) row = connect_->Unwrap(row, top);
    // The envelope of a deletion's tombstone.
    if (row.empty()) {
      if (!mapper_.EndNullRecord()) out_.CountFiltered();
      return OkStatus();
    }
    mapper_.BeginMessage();
    if (const error_code error = Walk(row, top))
      return InvalidArgument("invalid JSON: ", simdjson::error_message(error));
    if (NestsTooDeeply(row))
      mapper_.Fail(InvalidArgument(
          "the row is nested deeper than the limit of ", kMaxDepth, " levels"));
    // A match reports only scalars, so no layout is learned from a row whose
    // structure gave a value or an error.
    if (mapper_.direct() && !row_.failed() && !mapper_.has_lists() &&
        !row_.HasDuplicateFields() && !has_wanted_object_) {
      layout_.Learn({padded_.data(), row.size()}, scalars_);
      layout_unnamed_ = mapper_.unnamed();
    }
    mapper_.EndMessage(payload);
    return OkStatus();
  }

  bool MatchLayout(std::string_view row) {
    const auto on_text = [this](Field& field, std::string_view text) {
      if (!row_.TakeText(field, text))
        row_.Put(field, Cell::Text(text, *(text.data() - 1) == '"'
                                             ? Cell::Form::kText
                                             : Cell::Form::kJsonLiteral));
    };
    const auto knows_entity = [&](std::string_view text) {
      return row.size() <= kMaxValueBytes &&
             row_.KnowsEntity(text, layout_.entity_form());
    };
    return layout_.Match(row, knows_entity, on_text,
                         [&](Field& field, std::string_view text, auto number) {
                           if (!row_.TakeNumber(field, number))
                             on_text(field, text);
                         });
  }

  // With `wrapped`, the object only holds the value for `top`.
  error_code Walk(std::string_view row, Field& top, bool wrapped = false) {
    scalars_.clear();
    row_bytes_ = row.size();
    has_wanted_object_ = false;
    if (padded_.size() < row.size() + simdjson::SIMDJSON_PADDING)
      padded_.resize(row.size() + simdjson::SIMDJSON_PADDING);
    row.copy(padded_.data(), row.size());
    std::memset(padded_.data() + row.size(), ' ', simdjson::SIMDJSON_PADDING);
    ReplaceLoneSurrogates({padded_.data(), row.size()});
    json::document document;
    json::object object;
    if (const error_code error =
            parser_.iterate(padded_.data(), row.size(), padded_.size())
                .get(document))
      return error;
    if (const error_code error = document.get_object().get(object))
      return error;
    if (const error_code error = WalkObject(object, top, 0, wrapped))
      return error;
    return document.current_location().error() == simdjson::OUT_OF_BOUNDS
               ? simdjson::SUCCESS
               : simdjson::TRAILING_CONTENT;
  }

  error_code WalkObject(json::object& object, Field& field, int depth,
                        bool wrapped = false) {
    size_t position = 0;
    for (auto member : object) {
      if (member.error()) return member.error();
      json::field& pair = member.value_unsafe();
      Field* child = &field;
      if (const error_code error =
              wrapped ? simdjson::SUCCESS
                      : FindChild(pair, position++, field, child))
        return error;
      if (const error_code error = Visit(pair.value(), *child, depth + 1))
        return error;
    }
    return simdjson::SUCCESS;
  }

  error_code FindChild(json::field& pair, size_t position, Field& parent,
                       Field*& child) {
    const char* start = pair.key().raw();
    const std::string_view raw(start, padded_.data() + padded_.size() - start);
    std::vector<Field::ExpectedKey>& expected_keys = parent.expected_keys;
    if (position < expected_keys.size() &&
        raw.starts_with(expected_keys[position].key)) {
      child = expected_keys[position].child;
      return simdjson::SUCCESS;
    }
    std::string_view key;
    if (const error_code error = pair.unescaped_key().get(key)) return error;
    child = &mapper_.tree().Child(parent, key);
    const bool plain = raw.starts_with(key) && key.find('\\') == key.npos;
    if (plain && position <= expected_keys.size() &&
        position < kMaxExpectedKeys) {
      if (position == expected_keys.size()) expected_keys.emplace_back();
      expected_keys[position].key.assign(key).push_back('"');
      expected_keys[position].child = child;
    }
    return simdjson::SUCCESS;
  }

  error_code Visit(json::value& value, Field& field, int depth) {
    const std::string_view token = Trim(value.raw_json_token());
    if (token.empty()) return simdjson::TAPE_ERROR;
    const bool wanted = mapper_.Wants(field) && depth <= kMaxDepth;
    if (token.front() != '{' && token.front() != '[')
      return VisitScalar(value, token, wanted ? &field : nullptr);
    if (!wanted) return simdjson::SUCCESS;
    const Field& canonical = *field.canonical;
    const bool is_array = token.front() == '[';
    if (!is_array && connect_ && !canonical.has_named_children &&
        (mapper_.LogicalOf(field).has_inline_scale ||
         (Trim(RestFrom(token).substr(1)).starts_with(R"("scale")") &&
          IsDecimalStruct(CompactJson(token)))))
      return VisitDecimal(value, field);
    const std::string_view text =
        RowMapper::WantsJson(field, is_array) ? CompactJson(token) : "";
    if (is_array) return WalkArray(value, field, text, depth);
    has_wanted_object_ |= canonical.takes_value();
    if (!mapper_.Enter(field, text)) return simdjson::SUCCESS;
    json::object object;
    if (const error_code error = value.get_object().get(object)) return error;
    return WalkObject(object, field, depth);
  }

  // The document from `token` on.
  std::string_view RestFrom(std::string_view token) const {
    return {token.data(), padded_.data() + row_bytes_};
  }

  // The object or array that `token` opens, in the mapper's arena. Empty if it
  // does not end.
  std::string_view CompactJson(std::string_view token) {
    const size_t size = JsonValueSize(RestFrom(token));
    char* const text =
        mapper_.arena().Allocate(size + simdjson::SIMDJSON_PADDING);
    size_t compact_size = 0;
    if (simdjson::minify(token.data(), size, text, compact_size)) return "";
    return {text, compact_size};
  }

  // The text, in bytes that last until the message ends.
  std::string_view CopyIfNeeded(std::string_view text) {
    return copies_text_ ? mapper_.arena().Copy(text) : text;
  }

  error_code VisitScalar(json::value& value, std::string_view token,
                         Field* field) {
    // In another row it may be a string that paths lead into, which a layout
    // does not follow. A null can stay, as fixed text of the layout.
    if (field != nullptr && field->canonical->has_named_children) {
      has_wanted_object_ |= token != "null";
    } else {
      // No layout has a field twice, so a variant can act as its original.
      scalars_.push_back({token, field != nullptr && field->original != nullptr
                                     ? field->original
                                     : field});
    }
    if (token.front() != '"') {
      const std::optional<Cell> cell = BareCell(CopyIfNeeded(token));
      if (cell && field != nullptr) mapper_.Put(*field, *cell);
      return cell ? simdjson::SUCCESS : simdjson::TAPE_ERROR;
    }
    if (field == nullptr) return simdjson::SUCCESS;
    if (token.size() < 2 || token.back() != '"') return simdjson::STRING_ERROR;
    std::string_view text = token.substr(1, token.size() - 2);
    if (text.find('\\') != text.npos) {
      if (const error_code error = value.get_string().get(text)) return error;
    }
    mapper_.Put(*field, Cell::Text(CopyIfNeeded(text)));
    return simdjson::SUCCESS;
  }

  // Debezium's struct of a scale and digits.
  error_code VisitDecimal(json::value& value, Field& field) {
    json::object object;
    if (const error_code error = value.get_object().get(object)) return error;
    std::optional<int64_t> scale;
    std::optional<std::string> digits;
    for (auto member : object) {
      std::string_view key;
      if (const error_code error = member.unescaped_key().get(key))
        return error;
      json::value& part = member.value_unsafe().value();
      if (key == "scale") scale = ParseInt(Trim(part.raw_json_token()));
      if (std::string_view text;
          key == "value" && !part.get_string().get(text) &&
          !absl::Base64Unescape(ToAbsl(text), &digits.emplace()))
        digits.reset();
    }
    const std::optional<Cell> cell =
        scale && digits ? DecimalCell(*digits, *scale, mapper_.arena())
                        : std::nullopt;
    has_wanted_object_ = true;
    mapper_.Put(field, cell.value_or(Cell{.form = Cell::Form::kObject}));
    return simdjson::SUCCESS;
  }

  error_code WalkArray(json::value& value, Field& field, std::string_view text,
                       int depth) {
    json::array array;
    if (const error_code error = value.get_array().get(array)) return error;
    RowMapper::List list = mapper_.OpenList(field, text);
    for (auto element : array) {
      if (element.error()) return element.error();
      if (const error_code error = Visit(element.value_unsafe(),
                                         mapper_.NextElement(list), depth + 1))
        return error;
    }
    mapper_.CloseList(list);
    return simdjson::SUCCESS;
  }

  RowMapper& mapper_;
  RowFiller& row_;
  ChunkBuilder& out_;
  std::optional<ConnectEnvelope> connect_;
  JsonLayout layout_;
  std::vector<uint32_t> layout_unnamed_;
  json::parser parser_;
  std::string padded_;
  std::vector<std::unique_ptr<SimdJsonReader>> string_readers_;
  int string_depth_ = 0;
  // Set for one of those, since it may walk several strings of one message.
  bool copies_text_ = false;

  // Of the last walk.
  size_t row_bytes_ = 0;
  std::vector<JsonLayout::Scalar> scalars_;
  bool has_wanted_object_ = false;
};

}  // namespace

std::unique_ptr<JsonReader> JsonReader::Create(RowMapper& mapper, bool connect,
                                               ChunkBuilder& out) {
  auto reader = std::make_unique<SimdJsonReader>(mapper, connect, out);
  mapper.ReadStringsWith(
      std::bind_front(&SimdJsonReader::ReadString, reader.get()));
  return reader;
}

}  // namespace weir
