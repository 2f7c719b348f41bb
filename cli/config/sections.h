#ifndef WEIR_CLI_CONFIG_SECTIONS_H_
#define WEIR_CLI_CONFIG_SECTIONS_H_

// The larger sections of the config file. Mistakes go to the setting's status.

#include <array>
#include <optional>
#include "cli/config/config.h"
#include "cli/config/setting.h"

namespace weir {

// An item of `groups`, with its resources and rules. OTLP sources among
// `sources` add theirs.
void ReadGroup(const Setting& setting, const Setting& sources,
               Declarations& out);

// An item of a group's `measures`, `streams`, `traces` or `properties`.
void ReadResource(const Setting& setting, const Group& group,
                  Declarations& out);

// The kind of resource that an item of `sources` fills, if its format is OTLP.
std::optional<Kind> OtlpKind(const Setting& source);

// Declares the stream or trace that an OTLP source fills, unless that is done,
// and returns its name. Metrics have none. Requires: `group` is the source's.
std::string DeclareOtlp(const Setting& source, const Group& group,
                        Declarations& out);

// The kinds that a config can declare.
inline constexpr std::array kDeclaredKinds = {Kind::kMeasure, Kind::kStream,
                                              Kind::kTrace, Kind::kProperty};

// An item of a group's `topn`. Requires: the group's resources are in `out`.
void ReadRule(const Setting& setting, const Group& group, Declarations& out);

// The same item's `publish`. Requires: the sources have been read.
void ReadPublication(const Setting& rule, const std::string& group,
                     Config& config);

// A map of conditions. Without `source`, any name will do. With `or_paths`, so
// will one that it lacks.
Filter ReadFilter(const Setting& setting, const Resource* source,
                  bool or_paths = false);

// The keys of a source that say how records become rows of `resource`.
Mapping ReadMapping(const Setting& setting, const Resource& resource,
                    const TextStyle& style);
// Those that say how its values are written.
void ReadSpelling(const Setting& setting, SourceConfig& source);

// Those that say what its keys and headers hold, and what its records replace.
// It adds the internal columns for that to `declared`. Requires: the source has
// its mapping and its registry.
void ReadChangelog(const Setting& setting, SourceConfig& source,
                   Declarations& declared);

// An item of `sources`. Requires: the groups and `kafka` have been read.
void ReadSource(const Setting& setting, Config& config);
void AddSource(SourceConfig source, const std::string& log, Config& config);

// Null if it is not declared.
const Resource* FindDeclared(const Declarations& declared,
                             std::string_view group, std::string_view name);

std::vector<std::string> DeclaredNames(const Declarations& declared,
                                       std::string_view group);

// Ends a message about a resource that `group` does not declare.
std::string SuggestDeclared(const Declarations& declared,
                            std::string_view group, std::string_view name);

ClusterConfig ReadCluster(const Setting& setting);

// Both require that `cluster` has been read, and the second `listen` too. It
// takes the whole file.
void ReadListen(const Setting& setting, Config& config);
void ReadAccess(const Setting& top, Config& config);

// HOST:PORT.
std::string ReadAddress(const Setting& setting, const std::string& fallback);
uint64_t ReadSize(const Setting& setting, int64_t min, int64_t max,
                  uint64_t fallback);

}  // namespace weir

#endif  // WEIR_CLI_CONFIG_SECTIONS_H_
