#include <fmt/format.h>

#include <algorithm>
#include <chrono>
#include <cstddef>
#include <stdexcept>
#include <string>
#include <string_view>
#include <thread>
#include <vector>

#include "config/campaign.hpp"
#include "config/problems.hpp"
#include "config/text.hpp"
#include "daemon/cli/client.hpp"
#include "daemon/cli/level_list.hpp"
#include "daemon/cli/status_text.hpp"
#include "daemon/cli/table_source.hpp"
#include "daemon/cli/verb.hpp"
#include "daemon/control/state.hpp"
#include "daemon/report/text_table.hpp"
#include "model/wording.hpp"

// The verbs that operate a running daemon.
namespace twistbench {
namespace {

/// The daemon answers each verb with its new status.
int show_outcome(const Arguments& arguments, const Json& status) {
    if (arguments.has("--json")) {
        print_json(status);
    } else {
        print(brief_status_text(status));
    }
    for (const Json& warning : status.value("label_warnings", Json::array())) {
        tell("Warning: " + warning.get<std::string>() + '\n');
    }
    return exit_done;
}

int send_verb(const Arguments& arguments, Verb verb, const Json& body = Json::object()) {
    return show_outcome(arguments, post_to_daemon(arguments, std::string{name_of(verb)}, body));
}

/// What --watch shows now. As JSON it is one line.
std::string watched_status(const Arguments& arguments) {
    // An old "safe to open" must not stay on the screen while the daemon is silent.
    constexpr std::chrono::seconds timeout{1};
    const bool as_json = arguments.has("--json");
    try {
        const Json now = get_from_daemon(arguments, "status", timeout);
        if (as_json) return json_text(now) + '\n';
        return status_text(now);
    } catch (const std::runtime_error& error) {
        if (as_json) return json_text({{"error", error.what()}}) + '\n';
        return fmt::format("THE STATE IS UNKNOWN: KEEP THE DOOR SHUT\n{}\n", error.what());
    }
}

const char* between_screens(const Arguments& arguments) {
    constexpr const char* clear_screen = "\033[H\033[J";
    if (arguments.has("--json")) return "";
    return output_is_terminal() ? clear_screen : "\n";
}

[[noreturn]] void watch_status(const Arguments& arguments) {
    const std::string separator = between_screens(arguments);
    while (true) {
        print(separator + watched_status(arguments));
        std::this_thread::sleep_for(refresh_period);
    }
}

int status(const Arguments& arguments) {
    if (arguments.has("--watch")) watch_status(arguments);

    const Json now = get_from_daemon(arguments, "status");
    if (arguments.has("--json")) {
        print_json(now);
    } else {
        print(status_text(now));
    }
    return exit_done;
}

int submit(const Arguments& arguments) {
    const Campaign campaign = parse_campaign(settings_file(arguments, arguments.words.front()));
    const Json body{{"file", campaign.source.name}, {"text", campaign.source.text}};
    const Json outcome = post_to_daemon(arguments, "submit", body);
    if (!arguments.has("--json")) {
        print(fmt::format("Queued {} with {}.\n", campaign.name, counted(campaign.runs.size(), "run")));
        // The daemon of an earlier release has none.
        for (const Json& warning : outcome.value("program_warnings", Json::array())) {
            print(wrapped("Warning: ", warning.get<std::string>()));
        }
    }
    const Json commissioning = outcome.value("commissioning", Json{});
    if (commissioning.is_object() && commissioning.at("warning").is_string()) {
        tell("Warning: " + printable(commissioning.at("warning").get<std::string>()) + '\n');
    }
    return show_outcome(arguments, outcome);
}

/// In the order typed, as the labels and the levels follow it.
std::vector<int> channels_given(const Arguments& arguments) {
    const std::string given = arguments.text("--channels");
    std::vector<int> channels;
    for (const std::string_view part : split(given, ",")) {
        const auto range = parse_number_list(part, most_channels);
        if (!range || range->empty()) {
            throw BadInput{fmt::format("--channels {} must be like --channels 1,3-5.", in_quotes(given))};
        }
        channels.insert(channels.end(), range->begin(), range->end());
    }
    return channels;
}

std::size_t specimens_to_load(const Arguments& arguments) {
    if (arguments.has("--channels")) return channels_given(arguments).size();
    const Json channels = get_from_daemon(arguments, "status").at("channels");
    const auto is_in_use = [](const Json& channel) { return channel.value("in_use", true); };
    return static_cast<std::size_t>(std::count_if(channels.begin(), channels.end(), is_in_use));
}

/// From each --level NAME=LEVELS. The daemon reads the levels themselves, as it knows the factors.
Json levels_given(const Arguments& arguments) {
    const std::size_t specimens = specimens_to_load(arguments);
    Json levels = Json::object();
    for (const std::string& given : arguments.all("--level")) {
        const std::size_t equals = given.find('=');
        const std::string name{trim(std::string_view{given}.substr(0, equals))};
        if (equals == std::string::npos || name.empty()) {
            throw BadInput{
                fmt::format("--level {} must be like --level \"thickness=31 um; 33 um\".", in_quotes(given))};
        }
        if (levels.contains(name)) {
            throw BadInput{fmt::format("--level gives {} twice. Give all its levels in one, with semicolons between.",
                                       in_quotes(name))};
        }
        levels[name] = split_levels(given.substr(equals + 1), specimens);
    }
    return levels;
}

int load(const Arguments& arguments) {
    Json labels = arguments.words;
    const std::string listed = arguments.text("--labels");
    if (!listed.empty()) {
        for (const std::string_view label : split(listed, ",")) labels.push_back(trim(label));
    }

    // The daemon of release 0.1.0 would refuse even an empty "levels".
    Json body{{"labels", labels}};
    if (!arguments.all("--level").empty()) body["levels"] = levels_given(arguments);
    if (arguments.has("--channels")) body["channels"] = channels_given(arguments);
    return send_verb(arguments, Verb::load, body);
}

std::string question_before(Verb verb, const Json& subject) {
    const std::string campaign = printable(subject.at("campaign").get<std::string>());
    if (verb == Verb::skip) {
        return fmt::format("End run {} of {}, censoring its survivors?", subject.at("run").get<int>(), campaign);
    }
    return fmt::format("End campaign {}, with the runs that it has left?", campaign);
}

/// `skip` and `abort`, which end the lives of specimens for good. On a terminal they ask first.
int end_for_good(const Arguments& arguments, Verb verb) {
    const bool names_campaign = !arguments.words.empty();
    Json subject = Json::object();
    if (names_campaign) subject["campaign"] = arguments.words.front();
    if (const auto run = arguments.integer("--run", 1)) subject["run"] = *run;

    // What nobody was shown stays unnamed, so that the daemon can tell a repeated command from a new one.
    const bool asks = !arguments.has("--yes") && input_is_terminal();
    if (!asks) return send_verb(arguments, verb, subject);

    const Json now = get_from_daemon(arguments, "status");
    if (now.at("run").is_null()) return send_verb(arguments, verb, subject);

    // The request names what was asked about, in case the bench has moved on meanwhile.
    if (!names_campaign) {
        subject["campaign"] = now.at("campaign").at("name");
        if (!subject.contains("run")) subject["run"] = now.at("run").at("number");
    }
    if (!ask_yes_or_no(question_before(verb, subject))) throw std::runtime_error{"Nothing was changed."};
    return send_verb(arguments, verb, subject);
}

/// One that takes no words and asks nothing.
VerbSpec plain_verb(Verb verb, const std::string& summary) {
    const std::string name{name_of(verb)};
    return {
        .name = name,
        .summary = summary,
        .example = "twistbench " + name,
        .options = {reason_option, operator_option, json_option, socket_option},
        .run = [verb](const Arguments& arguments) { return send_verb(arguments, verb); },
    };
}

}  // namespace

Verbs operating_verbs() {
    const OptionSpec watch{.name = "--watch", .help = "Keep it up to date, until Ctrl-C"};
    const OptionSpec labels{
        .name = "--labels", .value = "A,B,...", .help = "The labels as one list, from channel 1 on"};
    const OptionSpec level{
        .name = "--level",
        .value = "NAME=A;B;...",
        .help = "Each specimen's level from channel 1 on, or one for all: \"thickness=31 um; 33 um\". Once a factor",
        .repeats = true};
    const OptionSpec channels{.name = "--channels",
                              .value = "1,3-5",
                              .help = "Only these hold specimens. Labels and levels follow this order"};
    const OptionSpec run{.name = "--run", .value = "N", .help = "Skip only if this run is the open or the next one"};

    return {
        {
            .name = "status",
            .summary = "Show what the bench is doing, whether the door may be opened, and what to do next",
            .example = "twistbench status --watch",
            .options = {watch, json_option, socket_option},
            .run = status,
        },
        {
            .name = "submit",
            .summary = "Queue a campaign",
            .example = "twistbench submit campaign.toml",
            .words = VerbSpec::Words::one("CAMPAIGN"),
            .options = {encoding_option, operator_option, json_option, socket_option},
            .run = submit,
        },
        {
            .name = "load",
            .summary = "Confirm that new specimens are hung, all is set and the door is shut; the run then starts",
            .example = "twistbench load A1 A2 A3 A4 A5 A6 --operator \"night shift\"",
            .words = {.name = "LABEL", .least = 0, .most = most_channels},
            .options = {channels, labels, level, reason_option, operator_option, json_option, socket_option},
            .run = load,
        },
        plain_verb(Verb::stop, "Switch HV off now. It ends nothing: the run can be resumed"),
        plain_verb(Verb::pause, "Switch HV off and hold the run"),
        plain_verb(Verb::resume, "Take up a paused run"),
        plain_verb(Verb::ack, "Acknowledge a fault whose cause is gone. HV stays off"),
        {
            .name = "skip",
            .summary = "End this run, censoring its survivors, and go on to the next",
            .example = "twistbench skip --yes",
            .options = {run, yes_option, reason_option, operator_option, json_option, socket_option},
            .run = [](const Arguments& arguments) { return end_for_good(arguments, Verb::skip); },
        },
        {
            .name = "abort",
            .summary = "End the current campaign, or take a named one out of the queue",
            .example = "twistbench abort --yes",
            .words = VerbSpec::Words::optional("NAME"),
            .options = {yes_option, reason_option, operator_option, json_option, socket_option},
            .run = [](const Arguments& arguments) { return end_for_good(arguments, Verb::abort); },
        },
    };
}

}  // namespace twistbench
