#pragma once

#include <functional>
#include <string>
#include <vector>

#include "daemon/cli/arguments.hpp"
#include "daemon/cli/terminal.hpp"

/// The verbs as data. Parsing, help, shell completion and the manual page are all made from it.
namespace twistbench {

inline constexpr int exit_done = 0;
/// Also for a refusal.
inline constexpr int exit_failed = 1;
/// Bad usage or a bad file.
inline constexpr int exit_bad_input = 2;

struct OptionSpec {
    /// With its dashes.
    std::string name;
    /// What its value is called; empty for a switch.
    std::string value;
    std::string help;
    std::string short_name;
    /// It may be given several times, and `Arguments::all` has its values.
    bool repeats = false;

    [[nodiscard]] bool is_switch() const { return value.empty(); }
};

struct VerbSpec {
    /// The words after the verb: their name, and how many there may be.
    struct Words {
        std::string name;
        int least = 0;
        int most = 0;

        static Words one(const std::string& name) { return {.name = name, .least = 1, .most = 1}; }
        static Words optional(const std::string& name) { return {.name = name, .least = 0, .most = 1}; }
        static Words one_or_more(const std::string& name) { return {.name = name, .least = 1, .most = 1000}; }

        /// "NAME", "[NAME]" or "NAME...".
        [[nodiscard]] std::string usage() const;
    };

    std::string name;
    std::string summary;
    std::string example;
    Words words;
    std::vector<OptionSpec> options;
    /// Returns the exit status.
    std::function<int(const Arguments&)> run;
};

using Verbs = std::vector<VerbSpec>;

inline const OptionSpec db_option{
    .name = "--db", .value = "FILE", .help = "The database. Default: $TWISTBENCH_DB, or /var/lib/twistbench/bench.db"};
inline const OptionSpec socket_option{
    .name = "--socket",
    .value = "PATH",
    .help = "The control socket. Default: $TWISTBENCH_SOCKET, or /run/twistbench/control.sock"};
inline const OptionSpec bench_option{
    .name = "--bench",
    .value = "FILE",
    .help = "The bench file. Default: $TWISTBENCH_BENCH, or /etc/twistbench/bench.toml"};
inline const OptionSpec json_option{.name = "--json", .help = "Print JSON"};
inline const OptionSpec operator_option{.name = "--operator", .value = "NAME", .help = "Your name, for the event log"};
inline const OptionSpec reason_option{.name = "--reason", .value = "TEXT", .help = "Why, for the event log"};
inline const OptionSpec yes_option{.name = "--yes", .help = "Do not ask", .short_name = "-y"};

Verbs operating_verbs();
Verbs revising_verbs();
Verbs record_verbs();
Verbs service_verbs();
Verbs trace_verbs();
Verbs file_verbs();
Verbs analysis_verbs();
Verbs planning_verbs();
Verbs help_verbs();
/// In the order of the help.
Verbs all_verbs();

}  // namespace twistbench
