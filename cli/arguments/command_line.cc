#include "cli/arguments/command_line.h"

#include <CLI/CLI.hpp>

#include <algorithm>

#include "common/base/text.h"
#include "common/base/time.h"

namespace weir {

namespace {

CLI::Validator TimeValidator() {
  return {[](const std::string& text) {
            return ParseMoment(text, 0)
                       ? ""
                       : Cat(Quote(text),
                             " is not a time; write 2026-01-31T12:00:00Z, "
                             "2026-01-31, now or -15m");
          },
          ""};
}

CLI::Validator PositionValidator() {
  return {[](const std::string& text) {
            const std::string word = Lowercase(Trim(text));
            const bool valid = word == "earliest" || word == "latest" ||
                               ParseInt(word) >= 0 || ParseMoment(text, 0);
            return valid ? ""
                         : Cat(Quote(text),
                               " is no place in a log; write an offset, "
                               "earliest, latest, or a time such as "
                               "2026-01-31T12:00:00Z or -1d");
          },
          ""};
}

class CommandDeclarer {
 public:
  CommandDeclarer(CLI::App& app, CommandLine& line)
      : app_(app), line_(line), arguments_(line.arguments) {}

  void AddAll() {
    app_.add_option("-c,--config", arguments_.config)->group("");
    AddInit();
    AddServices();
    AddProduce();
    AddTop();
    AddQuery();
    AddInspection();
    AddCorrections();
    AddMaintenance();
    AddMigration();
    AddOperation();
  }

 private:
  CLI::App& Add(Command command, const std::string& name,
                const std::string& description) {
    CLI::App& app = *app_.add_subcommand(name, description);
    app.group("Commands")->footer("");
    app.add_option("-c,--config", arguments_.config,
                   "The config file (default: $WEIR_CONFIG, or weir.yaml)")
        ->type_name("FILE");
    line_.commands.emplace_back(command, &app);
    return app;
  }

  void AddOutput(CLI::App& app) {
    app.add_option("-o,--output", line_.output, "table (default), json or csv")
        ->transform(CLI::IsMember({"table", "json", "csv"}, CLI::ignore_case)
                        .description(""))
        ->type_name("FORMAT");
  }

  CLI::App& AddReader(Command command, const std::string& name,
                      const std::string& description) {
    CLI::App& app = Add(command, name, description);
    CLI::Option* url =
        app.add_option("--url", arguments_.url,
                       "Ask a query service, such as http://127.0.0.1:17913")
            ->type_name("URL");
    app.add_option("--user", arguments_.user,
                   "Log in there, with the password in WEIR_PASSWORD or typed")
        ->needs(url)
        ->type_name("NAME");
    app.add_option("--ca-file", arguments_.ca_file,
                   "Trust this authority there, and not the system's")
        ->needs(url)
        ->type_name("FILE");
    AddOutput(app);
    return app;
  }

  void AddInit() {
    CLI::App& app = Add(Command::kInit, "init",
                        "Sample a topic or a file, and print a config for it");
    app.get_option("--config")->group("");
    app.add_option("FILE", arguments_.path,
                   "A file of records, or - for standard input")
        ->type_name("");
    CLI::Option* brokers =
        app.add_option("--brokers", arguments_.brokers, "Kafka, as HOST:PORT")
            ->type_name("BROKERS");
    app.add_option("--topic", arguments_.topic,
                   "The topic (default: the file's name)")
        ->type_name("TOPIC");
    app.add_option("-X", arguments_.properties,
                   "A property for librdkafka; may be repeated")
        ->allow_extra_args(false)
        ->needs(brokers)
        ->type_name("NAME=VALUE");
    app.add_option("--registry", arguments_.registry,
                   "A schema registry, as http://[USER:PASSWORD@]HOST:PORT")
        ->type_name("URL");
    for (const auto& [key, type, about] :
         {std::tuple("schema", "FILE",
                     "An .avsc file, a .proto file or a descriptor set"),
          {"message", "NAME", "Which of its Protobuf messages the records are"},
          {"kind", "KIND",
           "stream to keep every record of a keyed topic, or property to keep "
           "the last of each key"},
          {"key", "TYPE",
           "text, int32, int64, uuid, hex, json, avro or protobuf"},
          {"date_order", "ORDER",
           "dmy, mdy or ymd, for dates such as 01/02/2026"},
          {"decimal", "MARK", "point or comma, for numbers such as 1,234"},
          {"timezone", "ZONE", "Of times that name none (default: UTC)"},
          {"encoding", "NAME",
           "Of text that is not UTF-8, such as windows-1251"}}) {
      std::string option = Cat("--", key);
      std::ranges::replace(option, '_', '-');
      app.add_option_function<std::string>(
             option,
             [&settings = arguments_.settings,
              name = key](const std::string& value) { settings[name] = value; },
             about)
          ->type_name(type);
    }
    app.add_option("--key-separator", arguments_.key_separator,
                   "Take what precedes this in each line of FILE as its key")
        ->excludes(brokers)
        ->type_name("TEXT");
    app.get_option("--kind")->check(CLI::IsMember({"stream", "property"}));
    app.footer(
        "Examples:\n  weir init --brokers localhost:9092 --topic clicks > "
        "weir.yaml\n"
        "  weir init sales.csv > weir.yaml");
  }

  void AddServices() {
    Add(Command::kServe, "serve",
        "Run the ingester and the query service in one process");
    Add(Command::kIngest, "ingest", "Run the ingester")
        .add_flag("--until-end", arguments_.until_end,
                  "Stop, committed, at the end offsets seen on starting");
    Add(Command::kQueryService, "query-svc", "Run the query service");
  }

  void AddProduce() {
    CLI::App& app =
        Add(Command::kProduce, "produce",
            "Send the lines or rows of a file to Kafka or the embedded log");
    app.add_option("--topic", arguments_.topic, "The topic")
        ->required()
        ->type_name("TOPIC");
    app.add_option("--partition", line_.partition,
                   "The partition (default: any)")
        ->check(CLI::Range(0, 1 << 24).description(""))
        ->type_name("N");
    CLI::Option* whole = app.add_flag("--whole", arguments_.whole,
                                      "Send the whole input as one record");
    app.add_option("--key-separator", arguments_.key_separator,
                   "Take what precedes this in each line as its key; nothing "
                   "after it is a null value")
        ->excludes(whole)
        ->type_name("TEXT");
    app.add_option("FILE", arguments_.path,
                   "The input (default: standard input)")
        ->type_name("");
  }

  void AddStrong(CLI::App& app) {
    app.add_flag("--strong", arguments_.strong,
                 "First wait until all that the log holds is visible");
    app.add_flag("--partial", arguments_.partial,
                 "In a cluster, answer without the shards that are down");
  }

  void AddTop() {
    const CLI::Validator is_time = TimeValidator();
    CLI::App& app = AddReader(Command::kTop, "top", "Show a rule's ranking");
    app.add_option("RULE", arguments_.rule, "The rule's name, or GROUP/NAME")
        ->required()
        ->type_name("");
    app.add_option("-n", arguments_.count,
                   "How many keys to show (default: 10)")
        ->check(CLI::Range(1, INT32_MAX).description(""))
        ->type_name("N");
    app.add_option("--from", arguments_.from,
                   "Start with the window that holds this time")
        ->check(is_time)
        ->type_name("TIME");
    app.add_option("--to", arguments_.to,
                   "End with the window before this time, or that holds it")
        ->check(is_time)
        ->type_name("TIME");
    app.add_flag("--asc", arguments_.ascending, "Lowest first");
    app.add_option("--where", line_.where,
                   "Rank one `per` key; may be repeated")
        ->allow_extra_args(false)
        ->type_name("TAG=VALUE");
    app.add_flag("--windows", arguments_.windows,
                 "A ranking for each window, oldest first");
    app.add_flag("--watch", arguments_.watch,
                 "Show it again each second, until interrupted");
    AddStrong(app);
    app.footer(
        "A TIME is RFC 3339, a date, `now`, or relative, such as "
        "-15m.\n\nExample:\n  weir top pages --from -1h --where country=DE -n "
        "5");
  }

  void AddQuery() {
    CLI::App& app =
        AddReader(Command::kQuery, "query", "Run a BydbQL statement");
    app.add_option("BYDBQL", arguments_.query,
                   "The statement, or - to read it from standard input")
        ->required()
        ->type_name("");
    app.add_option("--param", arguments_.parameters,
                   "The value of the next ?; may be repeated")
        ->allow_extra_args(false)
        ->type_name("VALUE");
    AddStrong(app);
    app.footer(
        "Examples:\n"
        "  weir query \"SELECT * FROM click TIME > '-15m' ORDER BY TIME DESC "
        "LIMIT 20\"\n"
        "  weir query 'SELECT page, COUNT(*) FROM click WHERE country = ? "
        "GROUP BY page' --param DE");
  }

  void AddInspection() {
    AddReader(Command::kStatus, "status",
              "Show each partition's offset, lag and totals")
        .add_flag("--shards", arguments_.shards,
                  "In a cluster, show only each shard's owners and their lag");
    CLI::App& letters =
        AddReader(Command::kDeadLetters, "dead-letters",
                  "List the rejected rows, with their places and reasons");
    letters.add_option("--topic", arguments_.topic, "Only those of this topic")
        ->type_name("TOPIC");
    letters
        .add_option("--into", arguments_.into,
                    "Those of the backfills into this group")
        ->type_name("GROUP");
    CLI::App& dump = Add(Command::kDump, "dump",
                         "Print the rows of one part, overwritten ones too");
    dump.add_option("PART", arguments_.path, "The part's directory")
        ->required()
        ->type_name("");
    dump.add_flag("--rankings", arguments_.rankings,
                  "Print its stored rankings instead");
    AddOutput(dump);
    Add(Command::kCheck, "check",
        "Check the config file against the stored data, and change nothing")
        .add_flag("--offline", arguments_.offline, "Do not contact Kafka");
  }

  CLI::App& AddForPartitions(Command command, const std::string& name,
                             const std::string& description) {
    CLI::App& app = Add(command, name, description);
    app.add_option("--topic", arguments_.topic, "The topic")
        ->required()
        ->type_name("TOPIC");
    app.add_option("--partition", line_.partition, "Only this partition")
        ->check(CLI::Range(0, 1 << 24).description(""))
        ->type_name("N");
    return app;
  }

  void AddCorrections() {
    const std::string places =
        "A PLACE is an offset, `earliest`, `latest`, or the time of a record: "
        "RFC 3339, a date,\nor relative, such as -1d.\n\nExample:\n";
    CLI::App& replay = AddForPartitions(
        Command::kReplay, "replay",
        "Decode offsets again, and swap out the rows that they gave");
    replay.add_option("--from", arguments_.from, "Where to start")
        ->required()
        ->check(PositionValidator())
        ->type_name("PLACE");
    replay
        .add_option("--to", arguments_.to,
                    "Where to stop, exclusive (default: latest)")
        ->check(PositionValidator())
        ->type_name("PLACE");
    replay
        .add_option("--into", arguments_.into,
                    "Backfill this group, and leave the source's own alone")
        ->type_name("GROUP");
    replay.add_flag("--dry-run", arguments_.dry_run,
                    "Show the offsets and what would be replaced");
    AddOutput(replay);
    replay.footer(places + "  weir replay --topic clicks --from -1d --dry-run");

    CLI::App& remove =
        Add(Command::kDelete, "delete", "Delete rows by tags and time");
    remove.add_option("--group", arguments_.group, "The group")
        ->required()
        ->type_name("GROUP");
    remove
        .add_option("--name", arguments_.name,
                    "The measure, stream, trace or property")
        ->required()
        ->type_name("NAME");
    remove
        .add_option("--where", line_.where,
                    "Only rows with this tag; may be repeated")
        ->allow_extra_args(false)
        ->type_name("TAG=VALUE");
    remove.add_option("--from", arguments_.from, "Only rows from this time on")
        ->check(TimeValidator())
        ->type_name("TIME");
    remove.add_option("--to", arguments_.to, "Only rows before this time")
        ->check(TimeValidator())
        ->type_name("TIME");
    remove.add_flag("--dry-run", arguments_.dry_run, "Only count the rows");
    AddOutput(remove);
    remove.footer(
        "Without --where, --from and --to it deletes every row. No replay "
        "brings a row back.");

    CLI::App& reset = AddForPartitions(
        Command::kReset, "reset",
        "Go on after expired offsets, or with a topic that was made anew");
    reset.add_option("--to", arguments_.to, "Where to go on")
        ->required()
        ->check(PositionValidator())
        ->type_name("PLACE");
    reset.add_flag("--dry-run", arguments_.dry_run, "Show what it would do");
    reset.footer(places + "  weir reset --topic clicks --to earliest");
  }

  void AddMaintenance() {
    Add(Command::kReload, "reload",
        "Make the running ingester read its config again");
    Add(Command::kCompact, "compact", "Merge each shard into one part");
    Add(Command::kVerify, "verify",
        "Check every checksum, and set damaged parts aside")
        .add_flag("--drop-damaged", arguments_.drop_damaged,
                  "Give up the rows of the parts that are set aside");
    Add(Command::kBackup, "backup",
        "Copy one commit, offsets included, also while running")
        .add_option("DIR", arguments_.path, "A new or empty directory")
        ->required()
        ->type_name("");
    Add(Command::kRestore, "restore",
        "Fill an empty data directory from a backup")
        .add_option("DIR", arguments_.path, "The backup")
        ->required()
        ->type_name("");
  }

  CLI::App& AddTransfer(Command command, const std::string& name,
                        const std::string& description, const std::string& path,
                        const std::string& about_path) {
    CLI::App& app = Add(command, name, description);
    app.add_option("FORMAT", arguments_.system, "prometheus or tsm")
        ->required()
        ->transform(CLI::IsMember({"prometheus", "tsm"}, CLI::ignore_case)
                        .description(""))
        ->type_name("");
    app.add_option(path, arguments_.path, about_path)
        ->required()
        ->type_name("");
    app.add_option("--group", arguments_.group, "The group of measures")
        ->required()
        ->type_name("GROUP");
    app.add_option("--from", arguments_.from, "Only from this time on")
        ->check(TimeValidator())
        ->type_name("TIME");
    app.add_option("--to", arguments_.to, "Only before this time")
        ->check(TimeValidator())
        ->type_name("TIME");
    AddOutput(app);
    return app;
  }

  void AddMigration() {
    CLI::App& in =
        AddTransfer(Command::kImport, "import",
                    "Read Prometheus's blocks or InfluxDB's TSM files", "PATH",
                    "A block, a TSM file, a shard, or a directory of them");
    in.add_flag("--skip-damaged", arguments_.skip_damaged,
                "Name what is damaged, and import the rest");
    in.add_flag("--ignore-deletes", arguments_.ignore_deletes,
                "Also import the rows that an earlier delete matches");
    in.footer(
        "An import changes nothing in PATH, and a second one stores no row "
        "twice.\n\nExamples:\n  weir import prometheus --group prom "
        "/var/lib/prometheus\n  weir import tsm --group infra "
        "/var/lib/influxdb/data/telegraf");
    AddTransfer(Command::kExport, "export",
                "Write Prometheus's blocks or InfluxDB's TSM files", "DIR",
                "A new or empty directory")
        .add_flag("--no-start-timestamps", arguments_.no_start_timestamps,
                  "Leave them out, for a Prometheus that cannot read them");
  }

  void AddOperation() {
    Add(Command::kHealth, "health",
        "Exit with 0 if the config's services are up and ready")
        .add_option("SERVICE", arguments_.role,
                    "Only this one: ingest or query-svc")
        ->check(CLI::IsMember({"ingest", "query-svc"}).description(""))
        ->type_name("");
    Add(Command::kHashPassword, "hash-password",
        "Read a password, and print its hash for `access.users`")
        .get_option("--config")
        ->group("");
    CLI::App& completion =
        Add(Command::kCompletion, "completion",
            "Print a script that completes weir's command lines");
    completion.get_option("--config")->group("");
    completion.add_option("SHELL", line_.shell, "bash, zsh or fish")
        ->required()
        ->check(CLI::IsMember({"bash", "zsh", "fish"}).description(""))
        ->type_name("");
  }

  CLI::App& app_;
  CommandLine& line_;
  Arguments& arguments_;
};

}  // namespace

void DeclareCommands(CLI::App& app, CommandLine& line) {
  CommandDeclarer(app, line).AddAll();
}

}  // namespace weir
