#include "daemon/cli/status_text.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <limits>
#include <optional>
#include <string_view>
#include <vector>

#include "config/text.hpp"
#include "daemon/cli/readings_text.hpp"
#include "daemon/report/phrases.hpp"
#include "daemon/report/text_table.hpp"
#include "model/lifespan.hpp"
#include "model/wording.hpp"

namespace twistbench {
namespace {

std::string text_at(const Json& object, const char* key) {
    return object.at(key).get<std::string>();
}

/// Empty for null.
std::optional<double> number_at(const Json& object, const char* key) {
    if (object.at(key).is_null()) return std::nullopt;
    return object.at(key).get<double>();
}

/// With no label, it continues the line above.
std::string status_line(std::string_view label, const std::string& text) {
    return wrapped(fmt::format("{:<10}", label), text);
}

/// True also for a daemon of an older release, which names no conditions.
bool is_unmet(const Json& status, const char* condition) {
    if (!status.contains("unsafe_because")) return true;
    const Json& unmet = status.at("unsafe_because");
    return std::any_of(unmet.begin(), unmet.end(), [&](const Json& one) { return one.at("condition") == condition; });
}

const char* door_verdict_text(const Json& status) {
    if (status.at("safe_to_open") == true) {
        const bool unverified = status.value("voltage_unverified", false);
        return unverified ? "VOLTAGE UNVERIFIED: EARTH THE OUTPUT BEFORE YOU TOUCH ANYTHING" : "SAFE TO OPEN";
    }
    if (status.at("hv") == "live") return "KEEP SHUT: HV IS LIVE";
    if (status.at("hv") == "off") return "KEEP SHUT";
    if (is_unmet(status, "hv-off-confirmed") || is_unmet(status, "voltage-known")) {
        return "KEEP SHUT: HV IS NOT CONFIRMED OFF";
    }
    if (is_unmet(status, "discharged") || is_unmet(status, "voltage-trusted")) {
        return "KEEP SHUT: THE DISCHARGE IS NOT PROVED";
    }
    return is_unmet(status, "instruments-answer") ? "NOT KNOWN WHILE THE SUPPLY IS SILENT" : "KEEP SHUT";
}

/// "- The supply still reads 1.2 kV. About 13 s more."
std::string unmet_condition_text(const Json& unmet) {
    std::string text = "- " + text_at(unmet, "reason");
    const auto remaining_s = number_at(unmet, "remaining_s");
    if (!remaining_s) return text;

    // Rounded up, and never to zero: the condition is not met yet.
    const double whole_seconds = std::max(1.0, std::ceil(*remaining_s));
    return fmt::format("{} About {} more.", text, show_seconds(whole_seconds));
}

std::string door_text(const Json& status) {
    std::string text = status_line("Door", door_verdict_text(status));
    if (status.at("safe_to_open") == true && status.value("needs_gloves", false)) {
        text += status_line("", "- The chamber may burn your hands: wear gloves.");
    }

    // An older daemon gives no reasons.
    const Json unmet_conditions = status.value("unsafe_because", Json::array());
    for (const Json& unmet : unmet_conditions) text += status_line("", unmet_condition_text(unmet));
    return text;
}

/// One cause, with the other faults folded under it.
std::string state_text(const Json& status) {
    const std::string state = text_at(status, "state") + ". ";
    const Json& faults = status.at("faults");
    const auto first =
        std::find_if(faults.begin(), faults.end(), [](const Json& one) { return one.value("main", false); });
    if (faults.size() < 2 || first == faults.end() || status.at("state") != "fault") {
        return status_line("State", state + text_at(status, "summary"));
    }

    const char* hv = status.at("hv") == "off" ? " HV is off." : " HV has been told to go off.";
    std::string text = status_line("State", state + text_at(*first, "text") + hv);
    for (const Json& fault : faults) {
        if (fault.at("main") == true) continue;
        const char* lead = fault.at("consequence") == true ? "- From the lost link: " : "- Also: ";
        text += status_line("", lead + text_at(fault, "text"));
    }
    return text;
}

std::string bench_name_text(const Json& status) {
    std::string text = text_at(status, "bench");
    if (status.at("simulated") == true) text += " (SIMULATED)";
    return text;
}

std::string progress_text(const Json& campaign) {
    std::string text = fmt::format("{}, {} of {} runs done", text_at(campaign, "name"),
                                   campaign.at("finished_runs").get<int>(), campaign.at("runs").get<int>());
    if (campaign.value("adaptive", false)) text += "; the model may add more";
    return text;
}

std::string stress_text(const Json& run) {
    if (run.contains("stress")) return printable(text_at(run, "stress"));

    // The daemon of release 0.1.0 gives only the numbers.
    Condition stress;
    for (const Factor factor : released_factors) {
        stress.set(factor, run.at(factor.key()).get<double>() * factor.unit().worth);
    }
    return show(stress);
}

std::string current_run_text(const Json& run) {
    const bool has_program = !run.value("program", Json()).is_null();
    std::string text =
        fmt::format("{} {} {}", run.at("number").get<int>(), has_program ? "under" : "at", stress_text(run));

    const Json limit = run.value("max_exposure_s", Json());
    if (!limit.is_null()) text += ", for at most " + show_seconds(limit.get<double>());

    const auto flags = run.at("flags").get<std::vector<std::string>>();
    if (!flags.empty()) text += fmt::format("; flags: {}", fmt::join(flags, ", "));
    return text;
}

/// "step 3 of 6; it asks for 1.4 kV after 25 min".
std::string program_standing_text(const Json& run) {
    const Json program = run.value("program", Json());
    if (program.is_null() || run.at("open") != true) return {};

    std::vector<std::string> levels;
    for (const Json& level : program.at("levels")) levels.push_back(text_at(level, "text"));
    std::string text = fmt::format("{}; it asks for {} after {}", text_at(program, "place"), fmt::join(levels, ", "),
                                   show_seconds(program.at("position_s").get<double>()));
    if (const auto end_s = number_at(program, "end_s")) text += " of " + show_seconds(*end_s);
    return status_line("Program", printable(text));
}

std::string resumes_text(const Json& run) {
    const Json most = run.value("most_resumes", Json());
    if (most.is_null() || run.at("open") != true) return {};
    return status_line("Resumes",
                       fmt::format("{} of {} automatic ones used", run.at("resumes").get<int>(), most.get<int>()));
}

std::string bench_changes_text(const Json& run) {
    const Json changes = run.value("bench_changes", Json::array());
    if (changes.empty()) return {};
    std::string text = status_line("Changed", "The bench file differs from the one that this run was under:");
    for (const Json& line : changes) text += status_line("", line.get<std::string>());
    return text;
}

std::string out_of_service_text(const Json& status) {
    std::string text;
    for (const Json& marked : status.value("out_of_service", Json::array())) {
        text += status_line("Disabled", printable(fmt::format("channel {}: {}", marked.at("channel").get<int>(),
                                                              text_at(marked, "reason"))));
    }
    return text;
}

/// What `load` confirms or needs, beside the specimens themselves.
std::string loading_text(const Json& run) {
    std::vector<std::string> manual;
    for (const Json& level : run.value("manual", Json::array())) {
        manual.push_back(text_at(level, "name") + ' ' + text_at(level, "text"));
    }
    std::string text;
    if (!manual.empty()) text += status_line("By hand", printable(fmt::to_string(fmt::join(manual, ", "))));
    if (run.at("open") == true) return text;

    const auto channels = run.value("channels", std::vector<int>{});
    if (!channels.empty()) text += status_line("Channels", show_numbers(channels));
    for (const Json& factor : run.value("given_at_load", Json::array())) {
        text += status_line("At load", printable(fmt::format("--level \"{0}={1}; {1}; ...\", from channel 1 on",
                                                             text_at(factor, "name"), text_at(factor, "example"))));
    }
    return text;
}

/// "now", or "in 22.9 min (17.7 min to 31.4 min)".
std::string when_text(const Json& estimate) {
    constexpr double unbounded = std::numeric_limits<double>::infinity();
    const Span span{.value_s = number_at(estimate, "value_s"),
                    .low_s = estimate.at("low_s").get<double>(),
                    .high_s = number_at(estimate, "high_s").value_or(unbounded)};
    if (span.high_s == 0) return "now";
    return "in " + show_span(span);
}

std::string expected_dates_text(const Json& dates) {
    std::string text;
    const auto add = [&](const char* key, const char* event) {
        if (dates.at(key).is_null()) return;
        text +=
            status_line(text.empty() ? "Expected" : "", fmt::format("{} {}", event, text_at(dates.at(key), "text")));
    };
    add("run_end", "the run ends");
    add("person_needed", "a person is needed");
    if (dates.at("reload") != dates.at("person_needed")) add("reload", "somebody is there");
    add("campaign_end", "the campaign ends");
    return text + status_line("", text_at(dates, "note"));
}

std::string estimates_text(const Json& estimates) {
    if (estimates.is_null()) return {};
    if (estimates.contains("dates")) return expected_dates_text(estimates.at("dates"));

    std::string text;
    const auto add = [&](const char* key, const char* event) {
        if (estimates.at(key).is_null()) return;
        const char* label = text.empty() ? "Expected" : "";
        text += status_line(label, fmt::format("{} {}", event, when_text(estimates.at(key))));
    };
    add("run_end", "the run ends");
    add("person_needed", "a person is needed");
    add("campaign_end", "the campaign ends");
    return text + status_line("", text_at(estimates, "note"));
}

/// The lifespan of a specimen that has ended, or else its exposure so far.
std::string exposure_text(const Json& channel) {
    const double seconds = channel.value("lifespan_s", channel.value("exposure_s", 0.0));
    if (seconds <= 0) return {};
    return show_seconds(seconds);
}

/// The ends of a breakdown's bracket, where it is too wide to pass as one time.
std::string bracket_text(const Json& channel) {
    if (channel.at("state") != "failed") return {};
    if (channel.at("high_s").is_null()) return "or later";

    const Lifespan life{.outcome = Outcome::failed,
                        .value_s = channel.at("lifespan_s").get<double>(),
                        .low_s = channel.at("low_s").get<double>(),
                        .high_s = channel.at("high_s").get<double>()};
    if (life.is_exact()) return {};
    return fmt::format("({})", show_span({.low_s = life.low_s, .high_s = *life.high_s}));
}

std::string channel_at_end_text(const Json& channel) {
    const Json at_end = channel.value("at_end", Json());
    if (!at_end.is_object()) return {};
    return (at_end.at("voltage_kV").is_null() ? "in " : "at ") + text_at(at_end, "text");
}

std::string channel_state_text(const Json& channel) {
    if (channel.value("in_use", true)) return text_at(channel, "state");
    return channel.at("out_of_service").is_null() ? "vacant" : "out of service";
}

std::string channels_text(const Json& channels) {
    if (channels.empty()) return {};

    // Each specimen of a run has levels of the same factors, and the last channel is never vacant.
    const auto levels_of = [](const Json& channel) { return channel.value("levels", Json::array()); };
    Cells headings{"channel", "specimen"};
    for (const Json& level : levels_of(channels.back())) headings.push_back(text_at(level, "name"));
    const std::size_t level_columns = headings.size() - 2;
    headings.insert(headings.end(), {"state", "exposure"});

    TextTable table{"rl" + std::string(level_columns, 'l') + "lrll"};
    table.add(headings);
    for (const Json& channel : channels) {
        Cells cells{json_text(channel.at("channel")), text_at(channel, "specimen")};
        for (const Json& level : levels_of(channel)) cells.push_back(text_at(level, "text"));
        cells.resize(level_columns + 2);
        cells.insert(cells.end(), {channel_state_text(channel), exposure_text(channel), bracket_text(channel),
                                   channel_at_end_text(channel)});
        table.add(cells);
    }
    return '\n' + table.text("  ");
}

}  // namespace

std::string brief_status_text(const Json& status) {
    std::string text = state_text(status);
    text += door_text(status);
    text += status_line("Next", text_at(status, "next_action"));
    return text;
}

std::string status_text(const Json& status) {
    std::string text = status_line("Bench", bench_name_text(status));
    text += brief_status_text(status);
    text += status_line("Readings", readings_text(status));

    const Json& campaign = status.at("campaign");
    const Json& run = status.at("run");
    if (!campaign.is_null()) text += status_line("Campaign", progress_text(campaign));
    if (!run.is_null()) {
        text += status_line("Run", current_run_text(run)) + program_standing_text(run) + loading_text(run);
        text += resumes_text(run) + bench_changes_text(run);
    }
    text += out_of_service_text(status);
    text += estimates_text(status.value("estimates", Json()));

    for (const Json& queued : status.at("queue")) text += status_line("Queued", text_at(queued, "name"));
    for (const Json& warning : status.at("warnings")) text += status_line("Warning", warning.get<std::string>());
    return text + channels_text(status.at("channels"));
}

}  // namespace twistbench
