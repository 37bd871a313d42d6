#include "daemon/cli/plan_night.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <iterator>
#include <utility>

#include "config/local_time.hpp"
#include "config/planning.hpp"
#include "daemon/report/text_table.hpp"
#include "daemon/store/queries.hpp"
#include "daemon/store/schema.hpp"
#include "model/plan/completed_runs.hpp"
#include "model/plan/idle_time.hpp"
#include "model/wording.hpp"

namespace twistbench {
namespace {

/// The store knows them for a campaign under way. A table of lifespans does not tell which are still to come.
void find_runs_to_come(const Arguments& arguments, const DataSet& data, NightPlan& plan) {
    if (!data.unfinished) {
        if (data.table.empty()) plan.to_come = data.campaign.runs;
        return;
    }

    Database database = open_database(arguments.database(), Access::read);
    for (const StoredRun& run : runs_of(database, campaign_named(database, data.name).id)) {
        if (run.state == RunState::planned && !run.plan.has_moving_stress()) plan.to_come.push_back(run.plan);
        if (run.state == RunState::open) plan.open_run = run.plan.number;
    }
}

bool is_next_run(const NightRun& run) {
    return run.place == 0;
}

std::string night_advice(const NightPlan& plan) {
    const NightRun& best = plan.night.runs.front();
    const int number = plan.to_come.at(best.place).number;
    std::string text = fmt::format("Run {} fits that best", number);
    if (is_next_run(best)) {
        text += ", and it is the next.";
    } else {
        text += fmt::format(". Before the last load, `twistbench move --run {}` makes it the next.", number);
    }
    if (plan.open_run) {
        text += fmt::format(" Run {} is still on the bench, and must have ended by then.", *plan.open_run);
    }
    return wrapped("", text);
}

}  // namespace

std::optional<NightPlan> plan_night(const Arguments& arguments, const DataSet& data, const Planning& planning,
                                    const Calendar& calendar, int listed_runs) {
    if (!calendar.has_hours()) return std::nullopt;

    NightPlan plan{.now_s = calendar.now_s()};
    find_runs_to_come(arguments, data, plan);
    std::optional<ComingNight> night = rank_for_coming_night(planning, planning_sample(planning, data.table),
                                                             settings_of(planning, plan.to_come), calendar);
    if (!night || night->runs.empty()) return std::nullopt;

    // The next run stays in the list, to compare with.
    std::vector<NightRun>& runs = night->runs;
    if (std::ssize(runs) > listed_runs) {
        runs.erase(std::remove_if(runs.begin() + listed_runs, runs.end(),
                                  [](const NightRun& run) { return !is_next_run(run); }),
                   runs.end());
    }
    plan.night = std::move(*night);
    return plan;
}

Json night_json(const NightPlan& plan) {
    const auto run_json = [&](const NightRun& fit) {
        Json json{{"run", plan.to_come.at(fit.place).number}, {"is_next", is_next_run(fit)}};
        json.update(levels_json(fit.run.setting.at));
        json["expected_s"] = fit.run.time_s;
        json["idle_s"] = fit.run.idle_s;
        json["idle_if_next_s"] = fit.idle_if_next_s;
        return json;
    };
    return {{"from", iso_moment(plan.now_s + plan.night.absence_s.low)},
            {"until", iso_moment(plan.now_s + plan.night.absence_s.high)},
            {"last_load_at", iso_moment(plan.now_s + plan.night.last_load_s)},
            {"runs", list_of(plan.night.runs, run_json)}};
}

std::string night_text(const NightPlan& plan) {
    const auto shown = [&](double from_now_s) { return show_moment(plan.now_s + from_now_s, plan.now_s); };

    TextTable table{"llrrr"};
    table.add({"run", "at", "bench time", "idle if loaded then", "if loaded at the start"});
    for (const NightRun& fit : plan.night.runs) {
        table.add({fmt::format("{}{}", plan.to_come.at(fit.place).number, is_next_run(fit) ? " (next)" : ""),
                   show(fit.run.setting.at), show_seconds(fit.run.time_s), show_idle(fit.run.idle_s),
                   show_idle(fit.idle_if_next_s)});
    }
    const std::string heading =
        fmt::format("Nobody is there from {} to {}. The design's runs to come, for a last load on {}:",
                    shown(plan.night.absence_s.low), shown(plan.night.absence_s.high), shown(plan.night.last_load_s));
    return '\n' + wrapped("", heading) + table.text("  ") + night_advice(plan);
}

}  // namespace twistbench
