#include <fmt/format.h>
#include <unistd.h>

#include <algorithm>
#include <cstddef>
#include <filesystem>
#include <optional>
#include <set>
#include <stdexcept>
#include <string>
#include <string_view>
#include <thread>
#include <utility>
#include <vector>

#include "config/problems.hpp"
#include "config/text.hpp"
#include "daemon/api/documents.hpp"
#include "daemon/api/http.hpp"
#include "daemon/cli/annotating.hpp"
#include "daemon/cli/client.hpp"
#include "daemon/cli/data_source.hpp"
#include "daemon/cli/run_listing.hpp"
#include "daemon/cli/verb.hpp"
#include "daemon/os/users.hpp"
#include "daemon/report/text_table.hpp"
#include "daemon/store/importer.hpp"
#include "daemon/store/schema.hpp"
#include "daemon/tables/lifespan_csv.hpp"
#include "model/wording.hpp"

// The verbs that read and annotate what is stored.
namespace twistbench {
namespace {

Database open_to_read(const Arguments& arguments) {
    return open_database(arguments.database(), Access::read);
}

Json fetch_campaigns(const Arguments& arguments) {
    if (!uses_file(arguments)) return get_from_daemon(arguments, "campaigns");

    Database database = open_to_read(arguments);
    return campaigns_json(database);
}

/// Empty from the daemon of release 0.1.0.
std::string factor_names_text(const Json& campaign) {
    std::vector<std::string> names;
    for (const Json& factor : campaign.value("factors", Json::array())) names.push_back(factor.at("name"));
    std::string text = fmt::to_string(fmt::join(names, ", "));
    if (campaign.value("polarity", "bipolar") == "unipolar") text += " (unipolar)";
    return text;
}

Cells campaign_cells(const Json& campaign) {
    const std::string submitted_at = campaign.at("submitted_at");
    return {
        campaign.at("name"),
        campaign.at("state"),
        fmt::format("{}/{}", campaign.at("finished_runs").get<int>(), campaign.at("runs").get<int>()),
        json_text(campaign.at("lifespans")),
        submitted_at.substr(0, std::string_view{"YYYY-MM-DD"}.size()),
        campaign.at("simulated") == true ? "SIMULATED" : "",
        factor_names_text(campaign),
    };
}

int list(const Arguments& arguments) {
    const Json answer = fetch_campaigns(arguments);
    if (arguments.has("--json")) {
        print_json(answer);
        return exit_done;
    }

    TextTable table{"llrrlll"};
    table.add({"campaign", "state", "runs", "lifespans", "submitted", "", "factors"});
    for (const Json& campaign : answer.at("campaigns")) table.add(campaign_cells(campaign));
    print(table.text());
    return exit_done;
}

Json fetch_events(const Arguments& arguments, EventFilter filter) {
    const std::string campaign = arguments.first_word();
    if (uses_file(arguments)) {
        Database database = open_to_read(arguments);
        if (!campaign.empty()) filter.campaign = campaign_named(database, campaign).id;
        return events_json(database, filter);
    }

    std::string route = fmt::format("events?limit={}&campaign={}&after=", filter.limit, percent_encoded(campaign));
    if (filter.after) route += fmt::to_string(*filter.after);
    return get_from_daemon(arguments, route);
}

std::string event_line(const Json& event) {
    std::string line = fmt::format("{}  {:<7}  {}", event.at("at").get<std::string>(),
                                   event.at("level").get<std::string>(), event.at("message").get<std::string>());
    const std::string who = event.at("who");
    if (!who.empty()) line += "  [" + who + ']';
    return printable(line);
}

/// As JSON, each event is one line.
[[noreturn]] void follow_log(const Arguments& arguments, EventFilter filter) {
    while (true) {
        const Json answer = fetch_events(arguments, filter);
        for (const Json& event : answer.at("events")) {
            const std::string line = arguments.has("--json") ? json_text(event) : event_line(event);
            print(line + '\n');
            filter.after = event.at("id");
        }
        std::this_thread::sleep_for(refresh_period);
    }
}

int show_log(const Arguments& arguments) {
    constexpr int usual_lines = 50;
    constexpr int most_lines = 10'000;
    const EventFilter filter{.limit = arguments.integer("--lines", 1, most_lines).value_or(usual_lines)};
    if (arguments.has("--follow")) follow_log(arguments, filter);

    const Json answer = fetch_events(arguments, filter);
    if (arguments.has("--json")) {
        print_json(answer);
    } else {
        for (const Json& event : answer.at("events")) print(event_line(event) + '\n');
    }
    return exit_done;
}

int export_csv(const Arguments& arguments) {
    Database database = open_to_read(arguments);
    const StoredCampaign campaign = campaign_named(database, arguments.words.front());
    print(format_lifespans(lifespans_of(database, campaign.id, Living::omitted), campaign.polarity));
    return exit_done;
}

/// Each corner of a run's applied stress takes a row too.
std::size_t rows_to_write(const LifespanTable& table) {
    std::size_t rows = table.size();
    std::set<const StressHistory*> counted_histories;
    for (const SpecimenResult& row : table) {
        if (row.history && counted_histories.insert(row.history.get()).second) rows += row.history->applied.size();
    }
    return rows;
}

/// The import holds the write lock, and a daemon that cannot write for some seconds drops HV.
void require_quiet_bench(Database& database, std::size_t rows) {
    constexpr std::size_t most_rows_during_run = 100'000;
    if (rows <= most_rows_during_run) return;

    if (has_open_run(database)) {
        throw std::runtime_error{
            "A run is open, and so large an import would keep the daemon from writing. Import it between runs, or into "
            "another --db."};
    }
}

Campaign campaign_to_import_into(const Arguments& arguments, const std::filesystem::path& file) {
    Campaign campaign{.name = file.stem()};
    if (arguments.has("--campaign")) campaign = campaign_given(arguments);
    campaign.name = arguments.text("--name", campaign.name);

    const bool is_blank = trim(campaign.name).empty();
    const bool has_control_characters = campaign.name != printable(campaign.name);
    if (is_blank || has_control_characters) throw BadInput{"--name must be a line of text, like --name enamel-a."};
    return campaign;
}

void name_bench(LifespanTable& table, const std::string& name, const std::filesystem::path& file) {
    const auto is_from_other_bench = [&](const SpecimenResult& row) { return row.bench != table.front().bench; };
    if (std::ranges::any_of(table, is_from_other_bench)) {
        reject({file}, "it names several benches, whose runs --bench-name would merge. Leave that out.");
    }
    for (SpecimenResult& row : table) row.bench = name;
}

void print_import_result(const std::string& campaign, const ImportResult& result) {
    for (const std::string& name : result.renamed) {
        tell(fmt::format(
            "Another bench of the same name has runs of these numbers here, so these are stored as from {}.\n",
            in_quotes(name)));
    }

    std::string text = fmt::format("Campaign {}: {} added, {} there already", campaign,
                                   counted(result.added, "lifespan"), result.known);
    if (result.excluded > 0) text += fmt::format(", of which {} now excluded", result.excluded);
    if (result.classified > 0) text += fmt::format(", and {} given a failure mode", result.classified);
    print(text + ".\n");
}

int import_csv(const Arguments& arguments) {
    const std::filesystem::path file = arguments.words.front();
    DataSet data = data_in_file(arguments, file, campaign_to_import_into(arguments, file));
    tell_table_warnings(data);
    const Campaign& campaign = data.campaign;
    LifespanTable& table = data.table;
    if (arguments.has("--bench-name")) name_bench(table, arguments.text("--bench-name"), file);

    Database database = open_beside_daemon(arguments.database(), Access::write_checked);
    require_quiet_bench(database, rows_to_write(table));
    const TableRemarks remarks{.ignored_columns = data.ignored_columns, .warnings = data.table_warnings};
    const ImportResult result = import_lifespans(database, campaign, std::move(table), file.filename(),
                                                 user_name(getuid()), wall_now(), remarks);

    print_import_result(campaign.name, result);
    return exit_done;
}

int backup(const Arguments& arguments) {
    const std::string& copy = arguments.words.front();
    // The copy keeps the file's schema, so that the release which wrote it can still open it.
    Database database = open_database(arguments.database(), Access::read_unmigrated);
    back_up(database, copy);
    print(fmt::format("Wrote and checked {}.\n", copy));
    return exit_done;
}

}  // namespace

Verbs record_verbs() {
    const OptionSpec file{.name = "--db", .value = "FILE", .help = "Use this database instead of asking the daemon"};
    const OptionSpec lines{
        .name = "--lines", .value = "N", .help = "How many of the latest events. Default: 50", .short_name = "-n"};
    const OptionSpec follow{.name = "--follow", .help = "Keep printing new events, until Ctrl-C", .short_name = "-f"};

    const OptionSpec campaign{
        .name = "--campaign", .value = "NAME", .help = "The campaign. Default: the one on the bench"};
    const OptionSpec run{.name = "--run", .value = "N", .help = "The run's number"};
    const OptionSpec channel{.name = "--channel", .value = "N", .help = "One channel of that run"};
    const OptionSpec specimen{.name = "--specimen", .value = "LABEL", .help = "One specimen of that run, by its label"};
    const OptionSpec pooled_bench{.name = "--bench-name",
                                  .value = "NAME",
                                  .help = "Which bench's run, in pooled data; - for the one with no name"};
    const OptionSpec reason{.name = "--reason", .value = "TEXT", .help = "Why"};
    const OptionSpec undo{.name = "--undo", .help = "Take it back into the fits"};
    const OptionSpec mode{.name = "--mode", .value = "WORD", .help = "How it failed, in your own word"};
    const OptionSpec undo_mode{.name = "--undo", .help = "Take its failure mode back"};
    const OptionSpec run_or_open{.name = "--run", .value = "N", .help = "The run's number. Default: the open run"};
    const OptionSpec label{.name = "--label", .value = "TEXT", .help = "The right label"};
    const OptionSpec undo_censor{.name = "--undo", .help = "Count the breakdown again"};

    const OptionSpec kept_campaign{.name = "--campaign", .value = "FILE", .help = "The campaign file to keep with it"};
    const OptionSpec new_name{
        .name = "--name",
        .value = "NAME",
        .help = "The campaign to make or add to. Default: the campaign file's name, or the CSV's"};
    const OptionSpec source_bench{
        .name = "--bench-name", .value = "NAME", .help = "The bench that measured it. Default: the bench column"};

    return {
        {
            .name = "list",
            .summary = "List the campaigns",
            .example = "twistbench list",
            .options = {json_option, socket_option, file},
            .run = list,
        },
        {
            .name = "runs",
            .summary = "List a campaign's runs, in the order of running, with what has become of each",
            .example = "twistbench runs twisted-pairs",
            .words = VerbSpec::Words::optional("NAME"),
            .options = {json_option, socket_option, file},
            .run = list_runs,
        },
        {
            .name = "waves",
            .summary = "List what the oscilloscope has measured of the wave in a campaign's runs",
            .example = "twistbench waves twisted-pairs",
            .words = VerbSpec::Words::optional("NAME"),
            .options = {json_option, socket_option, file},
            .run = list_waves,
        },
        {
            .name = "bench-file",
            .summary = "Print the bench file that a run was loaded under, and tell how it changed during the run",
            .example = "twistbench bench-file twisted-pairs --run 3",
            .words = VerbSpec::Words::optional("NAME"),
            .options = {run, json_option, socket_option, file},
            .run = print_bench_file,
        },
        {
            .name = "campaign-file",
            .summary = "Print a campaign's file, as it was submitted or last amended",
            .example = "twistbench campaign-file twisted-pairs > campaign.toml",
            .words = VerbSpec::Words::optional("NAME"),
            .options = {json_option, socket_option, file},
            .run = print_campaign_file,
        },
        {
            .name = "log",
            .summary = "Show the event log, or that of one campaign",
            .example = "twistbench log --lines 200",
            .words = VerbSpec::Words::optional("NAME"),
            .options = {lines, follow, json_option, socket_option, file},
            .run = show_log,
        },
        {
            .name = "note",
            .summary = "Add a note to the event log",
            .example = "twistbench note \"Changed the door seal\"",
            .words = VerbSpec::Words::one_or_more("TEXT"),
            .options = {campaign, run, channel, operator_option, socket_option, file},
            .run = run_note,
        },
        {
            .name = "exclude",
            .summary = "Leave a specimen or a run out of the fits, or take that back. Nothing is deleted",
            .example = "twistbench exclude twisted-pairs --run 8 --channel 4 --reason \"nicked while twisting\"",
            .words = VerbSpec::Words::one("NAME"),
            .options = {run, channel, specimen, pooled_bench, reason, undo, operator_option, socket_option, file},
            .run = run_exclude,
        },
        {
            .name = "classify",
            .summary = "Give a failed specimen, or those of a run, a failure mode. Each mode is then fitted by itself",
            .example = "twistbench classify twisted-pairs --run 8 --channel 4 --mode flashover",
            .words = VerbSpec::Words::one("NAME"),
            .options = {run, channel, specimen, pooled_bench, mode, undo_mode, operator_option, socket_option, file},
            .run = run_classify,
        },
        {
            .name = "relabel",
            .summary = "Correct a specimen's label. The log keeps the old one",
            .example = "twistbench relabel --channel 4 --label A7",
            .words = VerbSpec::Words::optional("NAME"),
            .options = {run_or_open, channel, specimen, pooled_bench, label, reason, operator_option, socket_option,
                        file},
            .run = run_relabel,
        },
        {
            .name = "censor",
            .summary = "Turn a false breakdown into a life that is censored at its low bound, or take that back",
            .example = "twistbench censor twisted-pairs --run 8 --channel 4 --reason \"flashover at the clip\"",
            .words = VerbSpec::Words::optional("NAME"),
            .options = {run_or_open, channel, specimen, pooled_bench, reason, undo_censor, operator_option,
                        socket_option, file},
            .run = run_censor,
        },
        {
            .name = "export",
            .summary = "Write a campaign's lifespans as CSV to standard output",
            .example = "twistbench export twisted-pairs > lifespans.csv",
            .words = VerbSpec::Words::one("NAME"),
            .options = {db_option},
            .run = export_csv,
        },
        {
            .name = "import",
            .summary = "Add a table of lifespans to the database: all of it or nothing, and no row twice",
            .example = "twistbench import lifespans.csv --campaign campaign.toml",
            .words = VerbSpec::Words::one("CSV"),
            .options = {kept_campaign, new_name, source_bench, column_option, sheet_option, encoding_option, db_option},
            .run = import_csv,
        },
        {
            .name = "backup",
            .summary = "Copy the database to a new file, also while the daemon runs",
            .example = "twistbench backup bench-backup.db",
            .words = VerbSpec::Words::one("FILE"),
            .options = {db_option},
            .run = backup,
        },
    };
}

}  // namespace twistbench
