#ifndef WEIR_CLI_CONFIG_SETTING_H_
#define WEIR_CLI_CONFIG_SETTING_H_

#include <cstdint>
#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "common/base/status.h"

namespace YAML {
class Node;
}  // namespace YAML

namespace weir {

// One node of the config file's YAML, which may be absent. Copies are cheap,
// and all settings of a file share its state. Not thread-safe.
//
// The methods do not return errors. The file keeps its first error, with the
// line, and the caller gets a harmless value. So a caller reads all its
// settings in turn, and checks status() once at the end.
class Setting {
 public:
  // Parses `text`, and returns the top of the file. `path` is for messages and
  // for Path().
  static Setting Parse(const std::string& text, const std::string& path);

  // Returns the first error of the whole file.
  const Status& status() const;
  // Records an error at this setting's line. The arguments are joined as by
  // Cat().
  template <typename... Args>
  void Fail(const Args&... args) const {
    FailWith(Cat(args...));
  }

  // Returns the warnings of the whole file, each with its line.
  const std::vector<std::string>& warnings() const;
  // Records that the setting is valid, but has an effect that may surprise.
  template <typename... Args>
  void Warn(const Args&... args) const {
    WarnWith(Cat(args...));
  }

  // Returns false if the key is missing, or has no value.
  bool present() const;
  // Returns true for a key with nothing after it, not even `null`.
  bool is_blank() const { return is_blank_; }
  bool is_map() const;
  bool is_list() const;

  // Records an error unless this is a map with no other keys than `keys`. Here
  // and below, keys are compared after FoldName().
  void AllowKeys(const std::vector<std::string>& keys) const;
  // Returns the value of `key` in this map, which may be absent.
  Setting operator[](std::string_view key) const;
  // Does the same, and records an error if the value is absent or empty.
  Setting Required(std::string_view key) const;

  // Returns a map's keys and values, in order.
  std::vector<std::pair<Setting, Setting>> Entries() const;
  // Returns a list's items. A single value counts as a list of one.
  std::vector<Setting> Items() const;

  // Returns the value as text, in which ${NAME} is replaced by the environment
  // variable NAME, and $${ by a literal ${. This method and those below return
  // their `fallback` if the setting is absent.
  std::string Text(std::string_view fallback = "") const;
  // Returns the text without surrounding spaces. If it is another spelling of
  // exactly one of `known`, that name is returned instead.
  std::string Name(const std::vector<std::string>& known = {}) const;
  // Returns a file's path. A relative path starts at the config's directory.
  std::string Path() const;
  bool Boolean(bool fallback) const;
  int64_t Integer(int64_t min, int64_t max, int64_t fallback) const;
  int64_t Duration(int64_t fallback) const;
  int64_t ByteSize(int64_t fallback) const;
  // Returns the index of the value in `names`, ignoring letter case.
  size_t Choice(const std::vector<std::string>& names, size_t fallback) const;

  // Returns a hash of the content that ignores layout and the order of keys.
  uint64_t Digest(uint64_t seed) const;

 private:
  struct File;

  Setting(std::shared_ptr<File> file, const YAML::Node* node, std::string key,
          int line);
  // Returns true if the setting is absent, or a word such as None.
  bool IsAbsentOrNullWord() const;
  void FailWith(const std::string& message) const;
  void WarnWith(const std::string& message) const;

  std::shared_ptr<File> file_;
  // Null if absent.
  std::shared_ptr<const YAML::Node> node_;
  // The nearest key above, for messages.
  std::string key_;
  int line_;
  bool is_blank_ = false;
};

}  // namespace weir

#endif  // WEIR_CLI_CONFIG_SETTING_H_
