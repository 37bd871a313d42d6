#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <string>
#include <utility>
#include <vector>

#include "config/local_time.hpp"
#include "config/text.hpp"
#include "daemon/cli/plan_runs.hpp"
#include "daemon/report/checks_json.hpp"
#include "daemon/report/finish_dates.hpp"
#include "daemon/report/phrases.hpp"
#include "daemon/report/text_table.hpp"
#include "model/plan/idle_time.hpp"
#include "model/wording.hpp"

// A ranking of runs, as text and as JSON.
namespace twistbench {
namespace {

Span rehearsed_end(const RehearsalSummary& design) {
    return {.value_s = design.calendar_s.value, .low_s = design.calendar_s.low, .high_s = design.calendar_s.high};
}

/// After a run whose length cannot be told, or that takes years, no load has a date.
std::size_t count_dated(const std::vector<Proposal>& runs) {
    constexpr double ten_years_s = 10 * 365.25 * 24 * 3600;
    const auto first_open = std::ranges::find_if(
        runs, [](const Proposal& run) { return !run.life_is_predictable || run.time_s > ten_years_s; });
    return std::min(static_cast<std::size_t>(first_open - runs.begin()) + 1, runs.size());
}

bool has_idle_time(const std::vector<Proposal>& runs, std::size_t place) {
    return place < count_dated(runs) && runs[place].life_is_predictable;
}

Json proposal_json(const Proposal& run) {
    // Every key is there, and is null where there is nothing to say.
    Json json;
    for (const Factor factor : released_factors) json[factor.key()] = nullptr;
    json["expected_s"] = nullptr;
    json["exposure_s"] = nullptr;
    json["narrowing_percent"] = 100 * run.narrowing();

    json.update(levels_json(run.setting.at));
    if (run.life_is_predictable) {
        json["expected_s"] = run.time_s;
        json["exposure_s"] = run.exposure_s;
    }
    return json;
}

void add_hours_json(const Plan& plan, Json& json) {
    const double now_s = plan.calendar.now_s();
    json["start"] = iso_moment(now_s);
    for (std::size_t i = 0; i < plan.runs.size(); ++i) {
        const Proposal& run = plan.runs[i];
        json["runs"][i]["load_at"] = i < count_dated(plan.runs) ? Json(iso_moment(run.load_at_s)) : Json();
        json["runs"][i]["idle_s"] = has_idle_time(plan.runs, i) ? Json(run.idle_s) : Json();
    }
    json["night"] = plan.night ? night_json(*plan.night) : Json();
    if (plan.design) json["design"]["end"] = date_span_json(rehearsed_end(*plan.design), now_s);
}

std::string three_digits_or_unbounded(double value) {
    if (!std::isfinite(value)) return "no bounds";
    return show_number(value);
}

std::string rehearsed_figure(const char* label, const Interval& figure, std::string (*shown)(double)) {
    std::string text = shown(figure.value);
    if (figure.low != figure.high) text += fmt::format(" ({} to {})", shown(figure.low), shown(figure.high));
    return wrapped(label, text);
}

std::string rehearsals_text(const RehearsalSummary& design, const Calendar& calendar) {
    std::string text = fmt::format(
        "What the design gave in {} simulated campaigns, as the median and the 90 % range:\n", design.campaigns);
    const Span time{.value_s = design.time_s.value, .low_s = design.time_s.low, .high_s = design.time_s.high};
    text += wrapped("  bench time                        ", show_span(time));
    if (calendar.has_hours()) {
        text +=
            wrapped("  end, with the working hours       ", show_date_span(rehearsed_end(design), calendar.now_s()));
    }
    text += rehearsed_figure("  runs                              ", design.runs, three_digits_or_unbounded);
    text += rehearsed_figure("  factor between B10 and its bounds ", design.precision, three_digits_or_unbounded);
    return text + '\n';
}

Cells proposal_cells(const Proposal& run) {
    constexpr double percent_seconds_an_hour = 100 * 3600;

    const std::string narrowing = fmt::format("{:.1f} %", 100 * run.narrowing());
    if (!run.life_is_predictable) return {show(run.setting.at), "", "", narrowing, ""};

    const std::string hourly = fmt::format("{:.1f} %", percent_seconds_an_hour * run.narrowing() / run.cost_s());
    return {show(run.setting.at), show_seconds(run.time_s), show_seconds(run.exposure_s), narrowing, hourly};
}

std::string proposals_text(const std::vector<Proposal>& runs, const Calendar& calendar) {
    TextTable table{calendar.has_hours() ? "lrrrrlr" : "lrrrr"};
    Cells headings{"run at", "bench time", "exposure", "narrows by", "for each hour"};
    if (calendar.has_hours()) headings.insert(headings.end(), {"loaded", "then idle"});
    table.add(std::move(headings));

    for (std::size_t i = 0; i < runs.size(); ++i) {
        Cells cells = proposal_cells(runs[i]);
        if (calendar.has_hours()) {
            cells.push_back(i < count_dated(runs) ? show_moment(runs[i].load_at_s, calendar.now_s()) : "");
            cells.push_back(has_idle_time(runs, i) ? show_idle(runs[i].idle_s) : "");
        }
        table.add(std::move(cells));
    }
    return "The best next runs, each as if those above it were done:\n" + table.text("  ");
}

}  // namespace

Json plan_json(const Plan& plan) {
    Json json{{"runs", list_of(plan.runs, proposal_json)},
              {"precision", plan.precision},
              {"simulated", plan.simulated},
              {"notes", plan.notes}};
    if (plan.design) {
        json["design"] = {{"rehearsals", plan.design->campaigns},
                          {"time_s", interval_json(plan.design->time_s)},
                          {"runs", interval_json(plan.design->runs)},
                          {"precision", interval_json(plan.design->precision)}};
    }
    if (plan.calendar.has_hours()) add_hours_json(plan, json);
    return json;
}

std::string plan_text(const std::string& name, const Planning& planning, const Plan& plan) {
    std::string text = printable(name);
    if (plan.simulated) text += " (SIMULATED DATA)";
    text += ": planning for B10 by the model " + in_quotes(planning.model.name);
    if (planning.targets.size() == 1) text += " at " + show(planning.targets.front().at);
    if (plan.calendar.has_hours()) {
        const double now_s = plan.calendar.now_s();
        text += fmt::format("\nThe start is {}. Hours in which the bench waits for a person count as a run's cost.",
                            show_moment(now_s, now_s));
    }
    text += "\n\n";

    if (plan.design) text += rehearsals_text(*plan.design, plan.calendar);
    if (std::isfinite(plan.precision)) {
        text += fmt::format("Its bounds are now within a factor of {:.3g}.\n", plan.precision);
    }
    text += proposals_text(plan.runs, plan.calendar);
    for (const std::string& note : plan.notes) text += wrapped("Note: ", note);
    if (plan.night) text += night_text(*plan.night);
    return text;
}

}  // namespace twistbench
