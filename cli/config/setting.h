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

// A place in the config file, which may be absent.
//
// A mistake does not return a status: the first one is kept for the whole file,
// with its line, and the reader gets a harmless value. So a reader is a plain
// list of settings, and checks status() at its end.
class Setting {
 public:
  static Setting Parse(const std::string& text, const std::string& path);

  const Status& status() const;
  // Notes a mistake at this place.
  template <typename... Args>
  void Fail(const Args&... args) const {
    FailWith(Cat(args...));
  }

  // The warnings of the whole file, each with its line.
  const std::vector<std::string>& warnings() const;
  // Notes that the setting is valid, but has an effect that may surprise.
  template <typename... Args>
  void Warn(const Args&... args) const {
    WarnWith(Cat(args...));
  }

  // A key without a value counts as absent.
  bool present() const;
  // Whether it is a key with nothing after it, not even `null`.
  bool is_blank() const { return is_blank_; }
  bool is_map() const;
  bool is_list() const;

  // Expects a map with no other keys than these. Keys match as FoldName() has
  // them.
  void AllowKeys(const std::vector<std::string>& keys) const;
  Setting operator[](std::string_view key) const;
  Setting Required(std::string_view key) const;

  // A map's keys and values, in order.
  std::vector<std::pair<Setting, Setting>> Entries() const;
  // A list's items. A single value stands for a list of one.
  std::vector<Setting> Items() const;

  // Each of these gives its fallback if the setting is absent. In text, ${NAME}
  // is the environment's NAME, and $${ is a plain ${.
  std::string Text(std::string_view fallback = "") const;
  // Without spaces around it. It is the one of `known` that it spells in
  // another way, if it is none of them itself.
  std::string Name(const std::vector<std::string>& known = {}) const;
  // A file's, which starts at the config's directory.
  std::string Path() const;
  bool Boolean(bool fallback) const;
  int64_t Integer(int64_t min, int64_t max, int64_t fallback) const;
  int64_t Duration(int64_t fallback) const;
  int64_t ByteSize(int64_t fallback) const;
  // The place of the value among `names`, in any letter case.
  size_t Choice(const std::vector<std::string>& names, size_t fallback) const;

  // A hash of the content, whatever its layout and the order of its keys.
  uint64_t Digest(uint64_t seed) const;

 private:
  struct File;

  Setting(std::shared_ptr<File> file, const YAML::Node* node, std::string key,
          int line);
  // Whether it is absent, or a word such as None.
  bool IsNothing() const;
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
