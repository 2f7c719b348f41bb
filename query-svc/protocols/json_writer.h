#ifndef WEIR_QUERY_SVC_PROTOCOLS_JSON_WRITER_H_
#define WEIR_QUERY_SVC_PROTOCOLS_JSON_WRITER_H_

#include <google/protobuf/message.h>
#include <cstddef>
#include <string>
#include <string_view>
#include <vector>
#include "common/base/status.h"

namespace weir {

// Writes a message in protobuf's JSON form, a bounded piece at a time. Keys are
// in camelCase, and fields without presence appear with their default values.
//
// protobuf's own converter cannot pause, and to print default values it first
// builds a tree of about twenty times the size of the JSON. Not thread-safe.
class MessageJsonWriter {
 public:
  // `message` must outlive the writer, and stay unchanged.
  explicit MessageJsonWriter(const google::protobuf::Message& message)
      : root_(&message) {}

  // Appends JSON to `out` until `out` has `size` bytes or the message has
  // ended. It may exceed `size` by kMaxExcessBytes, however long a value is,
  // and by the key of a map.
  // Returns FailedPrecondition for a value that has no form in JSON, such as a
  // timestamp after the year 9999; the writer is then of no further use.
  Status Write(size_t size, std::string& out);

  bool done() const { return root_ == nullptr && stack_.empty(); }

  static constexpr size_t kMaxExcessBytes = 64 << 10;

 private:
  using Field = google::protobuf::FieldDescriptor;
  using Message = google::protobuf::Message;

  // A message whose JSON object is open.
  struct Frame {
    const Message* message;
    const google::protobuf::Descriptor* type;
    const google::protobuf::Reflection* reflection;
    int next_field = 0;
    // The repeated field or map that is open, if any.
    const Field* list = nullptr;
    int next_element = 0;
    int list_size = 0;
  };

  // Each of these writes one value, or only its start if the value is long.
  // `index` is that of an element, or -1 for a field that is not repeated.
  Status WriteNextField(std::string& out);
  Status WriteNextElement(std::string& out);
  Status WriteValue(const Message& message,
                    const google::protobuf::Reflection& reflection,
                    const Field& field, int index, std::string& out);
  Status BeginMessage(const Message& message, std::string& out);

  void BeginString(std::string_view bytes, bool base64, std::string& out);
  void WriteStringSlice(std::string& out);
  void Open(char bracket, std::string& out);
  void Close(char bracket, std::string& out);
  void Separate(std::string& out);

  // Null once the message has been begun.
  const Message* root_;
  std::vector<Frame> stack_;
  // Whether the innermost open object or array has a member.
  bool needs_comma_ = false;
  // What is still to be written of a string whose quote is open.
  std::string_view string_rest_;
  bool string_is_base64_ = false;
  // Holds that string, if the message does not.
  std::string scratch_;
};

}  // namespace weir

#endif  // WEIR_QUERY_SVC_PROTOCOLS_JSON_WRITER_H_
