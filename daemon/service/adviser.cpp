#include "daemon/service/adviser.hpp"

#include <algorithm>
#include <cstddef>
#include <functional>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "config/local_time.hpp"
#include "config/planning.hpp"
#include "daemon/store/queries.hpp"
#include "model/plan/completed_runs.hpp"
#include "model/plan/early_stop.hpp"
#include "model/plan/next_run.hpp"

namespace twistbench {
namespace {

/// A campaign as the store held it at one moment.
struct PlannerInput {
    Campaign campaign;
    Planning planning;
    CompletedRuns completed;
    /// The runs that have not ended, in the order of running.
    std::vector<PlannedRun> pending;
    /// What has been seen of the first of those, by cell. It is read only for the early stop, and is empty
    /// where the stress moves.
    Sample open;
    Calendar calendar;
    /// From the end of the last run until the door may be opened.
    double way_back_s = 0;
};

/// A skipped run may have no rows, so the counts come from the runs themselves.
void count_ended_runs(const std::vector<StoredRun>& runs, CompletedRuns& completed) {
    completed.count = 0;
    for (const StoredRun& run : runs) {
        if (!run.has_ended()) continue;
        ++completed.count;
        if (run.was_skipped()) {
            completed.vetoed.push_back(run.plan.stress);
        } else if (run.plan.is_chosen()) {
            ++completed.chosen;
        }
    }
}

/// Empty once the campaign is over.
std::optional<PlannerInput> read_planner_input(Database& database, const Bench& bench, CampaignId campaign) {
    // Otherwise a run could end between two queries, and count as neither open nor completed.
    const ReadTransaction one_moment{database};

    const StoredCampaign stored = campaign_with_id(database, campaign);
    if (!stored.is_unfinished()) return std::nullopt;
    const RowSource rows = stored_rows(database, campaign, Living::censored);
    PlannerInput input{.campaign = campaign_file(database, stored)};
    input.planning = planning_for(input.campaign, &bench, rows);
    input.calendar = calendar_from(bench.working_hours, present_moment());

    const std::vector<StoredRun> runs = runs_of(database, campaign);
    for (const StoredRun& run : runs) {
        if (run.has_ended()) {
            input.way_back_s = run.was_skipped() ? 0 : input.planning.times.way_back(run.plan.levels_at(0));
        }
        if (!run.has_ended()) input.pending.push_back(run.plan);
    }

    const auto current = std::find_if(runs.begin(), runs.end(), [](const StoredRun& run) { return !run.has_ended(); });
    const auto is_of_current = [&](const SpecimenResult& row) {
        if (current == runs.end()) return false;
        return row.run == current->plan.number && row.bench == current->bench;
    };
    input.completed = completed_runs_in(input.planning, rows.where(std::not_fn(is_of_current)));
    count_ended_runs(runs, input.completed);

    if (input.planning.spec.stop_early && current != runs.end()) {
        // In a shuffled design, runs with higher numbers may have ended already.
        const RowSource from_current = stored_rows(database, campaign, Living::censored, current->plan.number);
        input.open = planning_sample(input.planning, from_current.where(is_of_current));
    }
    return input;
}

Advice advice_on_next_run(CampaignId campaign, const PlannerInput& input) {
    const Decision decision = decide(input.planning, input.completed, input.calendar.after(input.way_back_s));
    const int number = next_run_number(input.completed);
    Advice advice{.kind = Advice::Kind::end_campaign,
                  .run = {campaign, number},
                  .reason = decision.reason,
                  .doubt = decision.form_warning.value_or("")};
    if (!decision.next) return advice;

    advice.kind = Advice::Kind::add_run;
    advice.next = {.number = number,
                   .stress = decision.next->setting.at,
                   .by_channel = input.campaign.levels_by_channel(static_cast<std::size_t>(input.completed.count)),
                   .role = decision.is_check ? "check" : "adaptive"};
    return advice;
}

std::optional<Advice> advice_on_open_run(CampaignId campaign, const PlannerInput& input) {
    const Settings later = without_programs(settings_of(input.planning, std::span{input.pending}.subspan(1)));
    const std::optional<std::string> reason =
        reason_to_stop(input.planning, input.completed, input.open, later, input.calendar);
    if (!reason) return std::nullopt;
    return Advice{.kind = Advice::Kind::end_run, .run = {campaign, input.open.front().number}, .reason = *reason};
}

std::optional<Advice> advice_on(CampaignId campaign, const PlannerInput& input) {
    if (!input.open.empty()) return advice_on_open_run(campaign, input);

    const bool needs_next_run = input.planning.spec.adaptive && input.pending.empty();
    if (needs_next_run) return advice_on_next_run(campaign, input);
    return std::nullopt;
}

}  // namespace

void Adviser::request_after_breakdown(CampaignId campaign) {
    // Until the campaign has been read once, its stop rules are not known here.
    const auto basis = estimates_.basis_of(campaign);
    const bool may_stop_early = !basis || basis->finish_times.planning().spec.stop_early;
    if (may_stop_early) request(campaign);
}

void Adviser::consider(CampaignId campaign) {
    const std::optional<PlannerInput> input = read_planner_input(connection_.database(), bench_, campaign);
    if (!input) {
        estimates_.forget(campaign);
        return;
    }

    // The advice goes first, as the bench may be waiting for it.
    if (std::optional<Advice> advice = advice_on(campaign, *input)) advise_(std::move(*advice));

    auto basis = std::make_shared<const Estimates::Basis>(input->planning, input->completed, input->pending);
    estimates_.keep(campaign, std::move(basis));
}

}  // namespace twistbench
