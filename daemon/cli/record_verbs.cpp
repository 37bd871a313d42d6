#include <fmt/format.h>
#include <unistd.h>

#include <filesystem>
#include <thread>

#include "daemon/tables/lifespan_csv.hpp"
#include "config/text.hpp"
#include "daemon/api/documents.hpp"
#include "daemon/api/http.hpp"
#include "daemon/api/request_body.hpp"
#include "daemon/cli/client.hpp"
#include "daemon/cli/data_source.hpp"
#include "daemon/report/text_table.hpp"
#include "daemon/store/importer.hpp"
#include "daemon/store/schema.hpp"
#include "model/wording.hpp"

// The verbs that read and annotate what is stored.
namespace twistbench {
namespace {

/// These verbs ask the daemon, unless they are given a database or no daemon is there.
bool uses_file(const Arguments& arguments) {
    std::error_code unknown;
    return arguments.has("--db") ||
           (!arguments.has("--socket") && !std::filesystem::exists(arguments.socket(), unknown) &&
            std::filesystem::exists(arguments.database(), unknown));
}

Database open_existing(const Arguments& arguments, Access access) {
    Database database = open_database(arguments.database(), Access::read);
    return access == Access::read ? std::move(database) : open_database(arguments.database(), access);
}

int list(const Arguments& arguments) {
    Json answer;
    if (uses_file(arguments)) {
        Database database = open_existing(arguments, Access::read);
        answer = campaigns_json(database);
    } else {
        answer = get_from_daemon(arguments, "campaigns");
    }
    TextTable table{"llrrll"};
    table.add({"campaign", "state", "runs", "lifespans", "submitted"});
    for (const Json& campaign : answer.at("campaigns")) {
        table.add({campaign.at("name"), campaign.at("state"),
                   fmt::format("{}/{}", campaign.at("finished_runs").get<int>(), campaign.at("runs").get<int>()),
                   json_text(campaign.at("lifespans")), campaign.at("submitted_at").get<std::string>().substr(0, 10),
                   campaign.at("simulated") == true ? "SIMULATED" : ""});
    }
    print(arguments.has("--json") ? json_text(answer, 2) + '\n' : table.text());
    return 0;
}

Json fetch_events(const Arguments& arguments, EventFilter filter) {
    const std::string campaign = arguments.words.empty() ? "" : arguments.words.front();
    if (!uses_file(arguments)) {
        return get_from_daemon(
            arguments, fmt::format("events?limit={}&campaign={}&after={}", filter.limit, percent_encoded(campaign),
                                   filter.after ? fmt::to_string(*filter.after) : ""));
    }
    Database database = open_existing(arguments, Access::read);
    if (!campaign.empty()) filter.campaign = campaign_named(database, campaign).id;
    return events_json(database, filter);
}

int log(const Arguments& arguments) {
    const bool follow = arguments.has("--follow");
    for (EventFilter filter{.limit = arguments.integer("--lines", 1, 10'000).value_or(50)};;
         std::this_thread::sleep_for(std::chrono::milliseconds{500})) {
        const Json answer = fetch_events(arguments, filter);
        if (arguments.has("--json") && !follow) print(json_text(answer, 2) + '\n');
        for (const Json& event : answer.at("events")) {
            filter.after = event.at("id");
            const std::string who = event.at("who");
            const std::string line =
                fmt::format("{}  {:<7}  {}{}", event.at("at").get<std::string>(), event.at("level").get<std::string>(),
                            event.at("message").get<std::string>(), who.empty() ? "" : "  [" + who + ']');
            if (!arguments.has("--json") || follow)
                print((arguments.has("--json") ? json_text(event) : printable(line)) + '\n');
        }
        if (!follow) return 0;
    }
}

int export_csv(const Arguments& arguments) {
    Database database = open_existing(arguments, Access::read);
    print(format_lifespans(
        lifespans_of(database, campaign_named(database, arguments.words.front()).id, Living::omitted)));
    return 0;
}

/// The import holds the write lock, and a daemon that cannot write for some seconds drops HV.
void require_quiet_bench(Database& database, std::size_t rows) {
    if (rows > 100'000 && database.integer("SELECT id FROM runs WHERE state = 'open'"))
        throw std::runtime_error{
            "A run is open, and so large an import would keep the daemon from writing. Import it between runs, or into "
            "another --db."};
}

int import_csv(const Arguments& arguments) {
    const std::filesystem::path file = arguments.words.front();
    LifespanTable table = data_in_file(file).table;
    Campaign campaign =
        arguments.has("--campaign") ? load_campaign(arguments.text("--campaign")) : Campaign{.name = file.stem()};
    campaign.name = arguments.text("--name", campaign.name);
    if (trim(campaign.name).empty() || campaign.name != printable(campaign.name))
        throw BadInput{"--name must be a line of text, like --name enamel-a."};
    const auto is_other_bench = [&](const SpecimenResult& row) { return row.bench != table.front().bench; };
    if (arguments.has("--bench-name") && std::any_of(table.begin(), table.end(), is_other_bench))
        reject({file}, "it names several benches, whose runs --bench-name would merge. Leave that out.");
    for (SpecimenResult& row : table) row.bench = arguments.text("--bench-name", row.bench);
    Database database = open_database(arguments.database(), Access::write_checked);
    require_quiet_bench(database, table.size());
    const ImportResult result =
        import_lifespans(database, campaign, std::move(table), file.filename(), user_name(getuid()), wall_now());
    for (const std::string& name : result.renamed)
        tell(fmt::format(
            "Another bench of the same name has runs of these numbers here, so these are stored as from {}.\n",
            in_quotes(name)));
    print(fmt::format("Campaign {}: {} added, {} there already{}.\n", campaign.name, counted(result.added, "lifespan"),
                      result.known,
                      result.excluded > 0 ? fmt::format(", of which {} now excluded", result.excluded) : ""));
    return 0;
}

Json subject_json(const Arguments& arguments, const std::string& campaign) {
    return {{"campaign", campaign},
            {"run", or_null(arguments.integer("--run", 1))},
            {"channel", or_null(arguments.integer("--channel", 1))},
            {"operator", arguments.text("--operator")}};
}

int exclude(const Arguments& arguments) {
    if (!arguments.has("--run")) throw BadInput{"Say which run with --run, and for one specimen add --channel."};
    if (arguments.has("--undo") == arguments.has("--reason"))
        throw BadInput{"Give the reason with --reason, or take an exclusion back with --undo."};
    Json json = subject_json(arguments, arguments.words.front());
    json.update({{"specimen", arguments.text("--specimen")},
                 {"bench", arguments.text("--bench-name")},
                 {"reason", arguments.text("--reason")},
                 {"undo", arguments.has("--undo")}});
    std::string message;
    if (uses_file(arguments)) {
        Database database = open_existing(arguments, Access::write);
        const RequestBody body{json_text(json)};
        message = set_exclusion(database, body.subject(),
                                body.flag("undo") ? std::nullopt : std::optional{body.text("reason", 4000)},
                                body.who(user_name(getuid())), wall_now())
                      .message;
    } else {
        message = post_to_daemon(arguments, "exclude", json).at("message");
    }
    print(printable(message) + '\n');
    return 0;
}

int note(const Arguments& arguments) {
    Json json = subject_json(arguments, arguments.text("--campaign"));
    json["text"] = fmt::to_string(fmt::join(arguments.words, " "));
    if (uses_file(arguments)) {
        Database database = open_existing(arguments, Access::write);
        const RequestBody body{json_text(json)};
        add_note(database, body.subject(), body.text("text", 4000), body.who(user_name(getuid())), wall_now());
    } else {
        post_to_daemon(arguments, "note", json);
    }
    print("Noted.\n");
    return 0;
}

int backup(const Arguments& arguments) {
    Database database = open_existing(arguments, Access::read);
    back_up(database, arguments.words.front());
    print(fmt::format("Wrote and checked {}.\n", arguments.words.front()));
    return 0;
}

}  // namespace

Verbs record_verbs() {
    const OptionSpec run{"--run", "N", "The run's number"};
    const OptionSpec channel{"--channel", "N", "One channel of that run"};
    const OptionSpec file{"--db", "FILE", "Use this database instead of asking the daemon"};
    return {
        {"list", "List the campaigns", "twistbench list", {}, {json_option, socket_option, file}, list},
        {"log",
         "Show the event log, or that of one campaign",
         "twistbench log --lines 200",
         {"NAME", 0, 1},
         {{"--lines", "N", "How many of the latest events. Default: 50", "-n"},
          {"--follow", "", "Keep printing new events, until Ctrl-C", "-f"},
          json_option,
          socket_option,
          file},
         log},
        {"note",
         "Add a note to the event log",
         "twistbench note \"Changed the door seal\"",
         {"TEXT", 1, 1000},
         {{"--campaign", "NAME", "The campaign. Default: the one on the bench"},
          run,
          channel,
          operator_option,
          socket_option,
          file},
         note},
        {"exclude",
         "Leave a specimen or a run out of the fits, or take that back. Nothing is deleted",
         "twistbench exclude twisted-pairs --run 8 --channel 4 --reason \"nicked while twisting\"",
         {"NAME", 1, 1},
         {run,
          channel,
          {"--specimen", "LABEL", "One specimen of that run, by its label"},
          {"--bench-name", "NAME", "Which bench's run, in pooled data; - for the one with no name"},
          {"--reason", "TEXT", "Why"},
          {"--undo", "", "Take it back into the fits"},
          operator_option,
          socket_option,
          file},
         exclude},
        {"export",
         "Write a campaign's lifespans as CSV to standard output",
         "twistbench export twisted-pairs > lifespans.csv",
         {"NAME", 1, 1},
         {db_option},
         export_csv},
        {"import",
         "Add a table of lifespans to the database: all of it or nothing, and no row twice",
         "twistbench import lifespans.csv --campaign campaign.toml",
         {"CSV", 1, 1},
         {{"--campaign", "FILE", "The campaign file to keep with it"},
          {"--name", "NAME", "The campaign to make or add to. Default: the campaign file's name, or the CSV's"},
          {"--bench-name", "NAME", "The bench that measured it. Default: the bench column"},
          db_option},
         import_csv},
        {"backup",
         "Copy the database to a new file, also while the daemon runs",
         "twistbench backup bench-backup.db",
         {"FILE", 1, 1},
         {db_option},
         backup},
    };
}

}  // namespace twistbench
