#ifndef WEIR_CLI_CONFIG_SECTIONS_H_
#define WEIR_CLI_CONFIG_SECTIONS_H_

// Readers for the larger sections of the config file. They report errors
// through Setting::Fail(), and so return no Status.

#include <array>
#include <optional>
#include "cli/config/config.h"
#include "cli/config/setting.h"

namespace weir {

// Reads one item of `groups`, with its resources and rules, into `out`.
// `sources` is the config's list of sources, whose OTLP sources declare
// resources too.
void ReadGroup(const Setting& setting, const Setting& sources,
               Declarations& out);

// Reads one item of a group's `measures`, `streams`, `traces` or `properties`.
void ReadResource(const Setting& setting, const Group& group,
                  Declarations& out);

// Returns the kind of resource that an item of `sources` fills, or nothing if
// its format is not OTLP.
std::optional<Kind> OtlpKind(const Setting& source);

// Declares the stream or trace that an OTLP source fills, unless it is already
// declared, and returns its name. For metrics the name is empty. Requires:
// `group` is the source's group.
std::string DeclareOtlp(const Setting& source, const Group& group,
                        Declarations& out);

// The kinds that a config can declare.
inline constexpr std::array kDeclaredKinds = {Kind::kMeasure, Kind::kStream,
                                              Kind::kTrace, Kind::kProperty};

// Reads one item of a group's `topn`. Requires: the group's resources are in
// `out`.
void ReadRule(const Setting& setting, const Group& group, Declarations& out);

// Reads the `publish` of one item of `topn`. Requires: the sources have been
// read.
void ReadPublication(const Setting& rule, const std::string& group,
                     Config& config);

// Reads a map of conditions on the columns of `source`. If `source` is null,
// any name is accepted. With `or_paths`, a name that is not a column is
// accepted as a path.
Filter ReadFilter(const Setting& setting, const Resource* source,
                  bool or_paths = false);

// Reads the keys of a source that say how records become rows of `resource`.
Mapping ReadMapping(const Setting& setting, const Resource& resource,
                    const TextStyle& style);
// Reads the settings of a source that describe the text of its values, such as
// the format of numbers and times.
void ReadValueFormats(const Setting& setting, SourceConfig& source);

// Reads the settings of a source that say what its records' keys and headers
// hold, and which rows its records replace. Adds the ChangelogColumns that
// these settings need to `declared`. Requires: `source` has its mapping and its
// registry.
void ReadChangelog(const Setting& setting, SourceConfig& source,
                   Declarations& declared);

// Reads one item of `sources`, and adds it to `config`. Requires: the groups
// and `kafka` have been read.
void ReadSource(const Setting& setting, Config& config);
// Adds `source` to `config`. `log` is "kafka" or "embedded".
void AddSource(SourceConfig source, const std::string& log, Config& config);

// Returns the resource `name` of `group`, or null if it is not declared.
const Resource* FindDeclared(const Declarations& declared,
                             std::string_view group, std::string_view name);

// Returns the names of the resources that `group` declares.
std::vector<std::string> DeclaredNames(const Declarations& declared,
                                       std::string_view group);

// Returns the end of a message about a resource that `group` does not declare,
// which suggests declared names.
std::string SuggestDeclared(const Declarations& declared,
                            std::string_view group, std::string_view name);

ClusterConfig ReadCluster(const Setting& setting);

// Reads `listen`. Requires: `cluster` has been read.
void ReadListen(const Setting& setting, Config& config);
// Reads `access` from `top`, which is the whole file. Requires: `cluster` and
// `listen` have been read.
void ReadAccess(const Setting& top, Config& config);

// Reads an address of the form HOST:PORT.
std::string ReadAddress(const Setting& setting, const std::string& fallback);
// Reads a size such as 512MiB, which must lie between `min` and `max` bytes.
uint64_t ReadSize(const Setting& setting, int64_t min, int64_t max,
                  uint64_t fallback);

}  // namespace weir

#endif  // WEIR_CLI_CONFIG_SECTIONS_H_
