#include <fmt/format.h>

#include <algorithm>
#include <cstddef>
#include <iterator>
#include <optional>
#include <set>
#include <string>
#include <utility>
#include <vector>

#include "config/bench.hpp"
#include "config/instrument_reader.hpp"
#include "config/text.hpp"
#include "daemon/cli/verb.hpp"
#include "daemon/report/text_table.hpp"
#include "daemon/store/schema.hpp"
#include "daemon/store/wire_traces.hpp"
#include "drivers/trace/replay.hpp"

// The verbs that get a wire trace out of the database, and replay one.
namespace twistbench {
namespace {

void list_wire_traces(const Arguments& arguments, const std::vector<StoredWireTrace>& traces) {
    if (arguments.has("--json")) {
        Json rows = Json::array();
        for (const StoredWireTrace& one : traces) {
            rows.push_back({{"id", one.id}, {"at", one.at}, {"fault", one.fault}, {"bytes", one.bytes}});
        }
        print_json({{"traces", rows}});
        return;
    }

    if (traces.empty()) print("No wire trace is stored. The daemon stores one with each fault.\n");
    for (const StoredWireTrace& one : traces) {
        print(wrapped(fmt::format("{:>4}  {}  ", one.id, printable(one.at)), printable(one.fault)));
    }
}

int show_wire_traces(const Arguments& arguments) {
    Database database = open_database(arguments.database(), Access::read);
    const std::vector<StoredWireTrace> traces = wire_traces(database);
    if (arguments.words.empty()) {
        list_wire_traces(arguments, traces);
        return exit_done;
    }

    const std::string wanted = arguments.first_word();
    std::optional<std::string> text;
    if (const std::optional<int> id = parse_integer(wanted)) text = wire_trace_text(database, *id);
    if (wanted == "last" && !traces.empty()) text = wire_trace_text(database, traces.back().id);
    if (!text) {
        throw BadInput{fmt::format("There is no wire trace {}. `twistbench traces` lists them.", in_quotes(wanted))};
    }
    print(*text);
    return exit_done;
}

/// TOML takes the escapes of JSON.
std::string as_toml_text(const std::string& text) {
    return json_text(Json(printable(text)));
}

std::string profile_option_line(const std::string& option) {
    const std::size_t equals = option.find('=');
    if (equals == std::string::npos) {
        throw BadInput{fmt::format("--option {} must be like humidity=true.", in_quotes(option))};
    }
    const std::string value = option.substr(equals + 1);
    const bool is_flag = value == "true" || value == "false";
    return fmt::format("options.{} = {}\n", as_toml_text(option.substr(0, equals)),
                       is_flag ? value : as_toml_text(value));
}

/// As a bench file would have it that names only the profile.
InstrumentConfig instrument_of_profile(const TracedInstrument& traced, const std::string& profile,
                                       const std::vector<std::string>& options) {
    std::string text =
        fmt::format("[instrument]\nprofile = {}\nlink = {}\nchannels = \"{}-{}\"\n", as_toml_text(profile),
                    as_toml_text(traced.link.text()), traced.channels.low, traced.channels.high);
    for (const std::string& option : options) text += profile_option_line(option);

    const SourceFile source{.name = "--profile", .text = text};
    try {
        const TomlNode document = parse_toml(source);
        Problems problems;
        const Table root{&document, source.name, problems};
        std::optional<InstrumentConfig> config = read_instrument(root.table("instrument"), traced.channels.high);
        root.report_unknown_keys();
        problems.raise_if_any();
        config.value().name = traced.name;
        return std::move(*config);
    } catch (const BadInput& wrong) {
        throw BadInput{fmt::format("{}\n{} takes options as --option NAME=VALUE. For all else, use --bench FILE.",
                                   wrong.what(), in_quotes(traced.name))};
    }
}

/// Of the instruments that have lines, all or the one that is asked for.
std::set<std::string> names_to_replay(const Arguments& arguments, const TraceDocument& trace) {
    std::set<std::string> names;
    for (const TraceLine& line : trace.lines) names.insert(line.instrument);
    if (names.empty()) reject({trace.file}, "it holds no exchange. Write a trace with --trace.");

    const std::string listed = printable(fmt::to_string(fmt::join(names, ", ")));
    if (arguments.has("--instrument")) {
        const std::string name = arguments.text("--instrument");
        if (!names.contains(name)) reject({trace.file}, fmt::format("it has no {}, only {}.", in_quotes(name), listed));
        return {name};
    }
    if (names.size() > 1 && (arguments.has("--profile") || arguments.has("--option"))) {
        reject({trace.file}, fmt::format("it has several instruments: {}. Choose one with --instrument.", listed));
    }
    return names;
}

Replay replay_on_bench(const TraceDocument& trace, const Bench& bench, const std::string& name) {
    if (bench.oscilloscope && bench.oscilloscope->instrument.name == name) return replay(trace, *bench.oscilloscope);
    const auto found = std::ranges::find(bench.instruments, name, &InstrumentConfig::name);
    if (found != bench.instruments.end()) return replay(trace, *found);
    reject({bench.file}, fmt::format("it has no instrument {}, which the trace has. Add it, or choose another with "
                                     "--instrument.",
                                     in_quotes(name)));
}

InstrumentConfig instrument_in_heading(const Arguments& arguments, const TraceDocument& trace,
                                       const std::string& name) {
    const auto traced = std::ranges::find(trace.instruments, name, &TracedInstrument::name);
    if (traced == trace.instruments.end()) {
        reject({trace.file}, fmt::format("its heading does not describe {}. Add --bench FILE.", in_quotes(name)));
    }

    if (name == "oscilloscope") {
        reject({trace.file},
               "the oscilloscope's values depend on its attenuation, which only the bench file has. Add --bench FILE, "
               "or choose another instrument with --instrument.");
    }

    // A trace comes from elsewhere, so it does not get to name a file.
    const bool is_path = traced->profile.find_first_of("/.") != std::string::npos;
    if (!arguments.has("--profile") && (traced->profile.empty() || is_path)) {
        reject({trace.file},
               fmt::format("{} had no shipped profile. Add --bench FILE, or --profile NAME.", in_quotes(name)));
    }
    return instrument_of_profile(*traced, arguments.text("--profile", traced->profile), arguments.all("--option"));
}

Replay replay_all(const Arguments& arguments, const TraceDocument& trace) {
    std::optional<Bench> bench;
    if (arguments.has("--bench")) bench = load_bench(arguments.text("--bench"), Wiring::partial);

    Replay all;
    for (const std::string& name : names_to_replay(arguments, trace)) {
        Replay one =
            bench ? replay_on_bench(trace, *bench, name) : replay(trace, instrument_in_heading(arguments, trace, name));
        all.steps += one.steps;
        std::ranges::move(one.findings, std::back_inserter(all.findings));
    }
    std::ranges::stable_sort(all.findings, {}, &ReplayFinding::line);
    return all;
}

std::string finding_line(const ReplayFinding& finding, const std::string& file) {
    const std::string lead = fmt::format("{:10.3f} s  {}  ", to_seconds(finding.at), printable(finding.instrument));
    switch (finding.kind) {
        case ReplayFinding::Kind::value: return lead + finding.text + '\n';
        case ReplayFinding::Kind::failure: return lead + "failed, as in the trace: " + finding.text + '\n';
        case ReplayFinding::Kind::note: return lead + "note: " + finding.text + '\n';
        case ReplayFinding::Kind::difference: break;
    }
    const std::string times = finding.count > 1 ? fmt::format(" ({} times)", finding.count) : "";
    return fmt::format("{}DIFFERS at {}:{}: {}{}\n", lead, printable(file), finding.line, finding.text, times);
}

int replay_wire_trace(const Arguments& arguments) {
    if (arguments.has("--bench") && (arguments.has("--profile") || arguments.has("--option"))) {
        throw BadInput{"The bench file names the profiles and their options. Give --bench or those, not both."};
    }
    constexpr std::size_t largest_trace = 300 * bytes_per_mebibyte;
    const TraceDocument trace = parse_trace(read_source(arguments.first_word(), largest_trace));
    const Replay all = replay_all(arguments, trace);

    for (const ReplayFinding& finding : all.findings) {
        const bool is_wanted = finding.kind != ReplayFinding::Kind::value || !arguments.has("--quiet");
        if (is_wanted) print(finding_line(finding, trace.file));
    }
    if (all.steps == 0) {
        reject({trace.file}, "no step of it reached an instrument and ended, so nothing can be compared.");
    }

    const int differences = all.differences();
    const std::string verdict = differences == 0 ? "no" : std::to_string(differences);
    print(fmt::format("{} step{} replayed, with {} difference{}.\n", all.steps, all.steps == 1 ? "" : "s", verdict,
                      differences > 1 ? "s" : ""));
    return differences == 0 ? exit_done : exit_failed;
}

}  // namespace

Verbs trace_verbs() {
    return {
        {
            .name = "traces",
            .summary = "List the wire traces that were stored with faults, or print one by its number or as `last`",
            .example = "twistbench traces last > fault.trace",
            .words = VerbSpec::Words::optional("NUMBER"),
            .options = {db_option, json_option},
            .run = show_wire_traces,
        },
        {
            .name = "replay",
            .summary = "Replay a wire trace against a bench file or a profile, and show its values and what differs. "
                       "It opens no link",
            .example = "twistbench replay fault.trace --bench bench.toml",
            .words = VerbSpec::Words::one("TRACE"),
            .options =
                {
                    {.name = "--bench",
                     .value = "FILE",
                     .help = "The bench file. Default: the profiles that the trace names"},
                    {.name = "--instrument", .value = "NAME", .help = "Replay only this instrument"},
                    {.name = "--profile", .value = "NAME|FILE", .help = "A profile to use in place of the trace's"},
                    {.name = "--option", .value = "NAME=VALUE", .help = "An option of the profile", .repeats = true},
                    {.name = "--quiet", .help = "Leave out the values"},
                },
            .run = replay_wire_trace,
        },
    };
}

}  // namespace twistbench
