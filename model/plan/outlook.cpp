#include "model/plan/outlook.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <string>
#include <utility>

#include "model/plan/drawn_calendar.hpp"
#include "model/plan/early_stop_rule.hpp"
#include "model/plan/exposure_sampler.hpp"
#include "model/plan/posterior.hpp"
#include "model/plan/program_clocks.hpp"
#include "model/plan/projection.hpp"

namespace twistbench {
namespace {

/// The median and the 90 % range of drawn times, each later by `delay_s`. There is no median if a draw was only bounds.
Span span_of_draws(const std::vector<Range<double>>& draws, double delay_s) {
    std::vector<double> lows;
    std::vector<double> highs;
    for (const Range<double>& draw : draws) {
        lows.push_back(draw.low);
        highs.push_back(draw.high);
    }
    const bool has_basis = lows == highs;
    std::sort(lows.begin(), lows.end());
    std::sort(highs.begin(), highs.end());

    const std::size_t tail = draws.size() / 20;
    Span span{.low_s = lows[tail] + delay_s, .high_s = highs[draws.size() - 1 - tail] + delay_s};
    if (has_basis) span.value_s = lows[draws.size() / 2] + delay_s;
    return span;
}

/// The time that is left of a campaign, in one draw.
class DrawnCampaign {
public:
    /// `until_door_s` is the time until the door may next be opened, which ends with `way_back_s`. On the calendar,
    /// that time begins after `held_s`.
    DrawnCampaign(Range<double> until_door_s, double way_back_s, const Calendar& calendar, double held_s)
        : total_s_{until_door_s},
          last_way_back_s_{way_back_s},
          earliest_{calendar, held_s + until_door_s.low},
          latest_{calendar, held_s + until_door_s.high} {}

    /// As the planner does, it leaves out a run that is not expected to end within the budget.
    void add(const FutureRun& run, double budget_s, ExposureSampler& sampler) {
        if (total_s_.low + run.expected_s > budget_s) return;

        const Range<double> exposure_s = sampler.draw_exposure(run);
        const double longest_s = total_s_.high + run.weight * (run.overhead_s + exposure_s.high);
        total_s_.low += run.weight * (run.overhead_s + exposure_s.low);

        // Where lives have no basis, the budget bounds what the added runs take.
        const double bound_s = std::max(total_s_.high, budget_s);
        const double high_s = std::max(total_s_.low, std::min(longest_s, bound_s));
        const double longest_run_s =
            high_s < longest_s ? (high_s - total_s_.high) / run.weight : run.overhead_s + exposure_s.high;
        total_s_.high = high_s;
        last_way_back_s_ = run.way_back_s;

        earliest_.add(run.overhead_s + exposure_s.low, run.weight);
        latest_.add(longest_run_s, run.weight);
    }

    /// The campaign ends with its last run's exposure.
    [[nodiscard]] Range<double> end_s() const {
        return {total_s_.low - last_way_back_s_, total_s_.high - last_way_back_s_};
    }

    /// The same with the waits for people.
    [[nodiscard]] Range<double> calendar_end_s() const {
        const double latest_s = std::max(earliest_.total_s(), latest_.total_s());
        return {earliest_.total_s() - last_way_back_s_, latest_s - last_way_back_s_};
    }

    /// Those waits. With no basis for the lives, nothing bounds them.
    [[nodiscard]] Range<double> idle_s() const {
        if (total_s_.low != total_s_.high) return {0, INFINITY};
        const double waits_s = std::max(0.0, earliest_.total_s() - total_s_.low);
        return {waits_s, waits_s};
    }

private:
    Range<double> total_s_;
    double last_way_back_s_;
    DrawnCalendar earliest_;
    DrawnCalendar latest_;
};

/// The bench time that the current run has used so far.
double time_used_by(const CurrentRun& run, const BenchTimes& times) {
    return times.overhead(run.setting.at) + run.exposure_s - run.lead_s - times.way_back(run.setting.at);
}

/// The wait for a person never changes the order of two times, so it takes a quantile to the same quantile.
Span once_attended(const Span& span, const Calendar& calendar) {
    Span attended{.low_s = calendar.next_attended(span.low_s), .high_s = calendar.next_attended(span.high_s)};
    if (span.value_s) attended.value_s = calendar.next_attended(*span.value_s);
    return attended;
}

/// What the finish times rest on.
struct OutlookGrounds {
    bool has_data = false;
    bool has_programs = false;
};

std::string note_on(const Outlook& outlook, const Planning& planning, OutlookGrounds grounds, const char* reloads) {
    std::string source = grounds.has_data ? "the lives so far" : "the guess under [prior]";
    if (grounds.has_programs) source += " and, under a program, cumulative damage";
    if (outlook.campaign_end.value_s) {
        return fmt::format("90 % ranges, from {}. They take each reload to {}.", source, reloads);
    }

    std::string note;
    const bool run_has_basis = outlook.run_end && outlook.run_end->value_s;
    if (run_has_basis) {
        note = fmt::format("This run's is a 90 % range, from {}. ", source);
        note += "There is no basis yet for the lives in some later runs, ";
    } else {
        note = "There is no basis yet for the lives in the runs to come, ";
    }

    if (grounds.has_programs && std::isfinite(outlook.campaign_end.high_s)) {
        note += "so these are the bounds that the programs and the stop rules set.";
    } else if (std::isfinite(planning.max_exposure_s)) {
        note += "so these are the bounds that the stop rules set.";
    } else {
        note += "so with no max_exposure under [stop] nothing bounds them.";
    }

    if (!planning.spec.prior.life_s) {
        note += " A guess under [prior] would give one.";
    } else if (!grounds.has_data) {
        note += " The [prior] leaves too much open: guess more of its effects, or plan with fewer terms.";
    }
    return note;
}

/// The runs under programs count as runs at their clocks' references.
Posterior posterior_with_programs(const Planning& planning, const CompletedRuns& completed,
                                  const ProgramClocks& clocks) {
    Sample sample = completed.sample;
    const std::size_t first = sample.size();
    for (RunSample& cell : clocks.equivalent_sample(completed.under_programs)) {
        cell.place += first;
        if (cell.shared_run) *cell.shared_run += first;
        sample.push_back(std::move(cell));
    }
    return posterior_from(planning, planning.terms, sample);
}

/// As the sampler takes it. Its exposure stays the real one.
std::optional<CurrentRun> current_run_at_reference(std::optional<CurrentRun> run, const ProgramClocks& clocks) {
    if (!run || !run->setting.program) return run;
    run->seen = clocks.equivalent_sample(run->rows);
    run->setting = at_reference(run->setting, *clocks.clock_of(run->setting));
    return run;
}

}  // namespace

FinishTimes::FinishTimes(Planning planning, const CompletedRuns& completed, const Settings& planned)
    : planning_{std::move(planning)},
      posterior_{std::make_unique<Posterior>(posterior_from(planning_, planning_.terms, completed.sample))},
      futures_{project_added_runs(planning_, completed, *posterior_, planned)},
      used_s_{completed.used_s} {
    if (planning_.spec.stop_early) {
        early_stop_ = std::make_unique<EarlyStopRule>(planning_, *posterior_, without_programs(planned));
    }

    // The clocks follow the life law, and the runs under programs tell of that law only by their clocks.
    constexpr int refinements = 3;
    clocks_ = std::make_unique<ProgramClocks>(planning_, *posterior_, completed.under_programs, planned);
    for (int round = 1; round <= refinements && !completed.under_programs.empty(); ++round) {
        *posterior_ = posterior_with_programs(planning_, completed, *clocks_);
        if (round == refinements) break;
        clocks_ = std::make_unique<ProgramClocks>(planning_, *posterior_, completed.under_programs, planned);
    }
}

FinishTimes::~FinishTimes() = default;

Outlook FinishTimes::outlook(const std::optional<CurrentRun>& on_bench, const Settings& later, const BenchTimes& times,
                             double ready_s, const Calendar& calendar) const {
    const std::optional<CurrentRun> current = current_run_at_reference(on_bench, *clocks_);
    const std::size_t later_at_constant_stress = without_programs(later).size();

    // A campaign's last run is never stopped early.
    const bool is_last = later_at_constant_stress == 0 && !planning_.spec.adaptive;
    ExposureSampler sampler{planning_, *posterior_, *clocks_, times, is_last ? nullptr : early_stop_.get(), current};

    const Setting* const previous = current ? &current->setting : nullptr;
    const std::vector<FutureRun> planned = sampler.prepare(later, previous);
    std::vector<std::vector<FutureRun>> futures;
    futures.reserve(futures_.size());
    for (const Settings& future : futures_) futures.push_back(sampler.prepare(future, nullptr));

    // Between runs, `used_s_` counts all of the last run's way back, of which `ready_s` is still to come.
    double lead_s = 0;
    double way_back_s = ready_s;
    double spent_s = used_s_ - ready_s;
    if (current) {
        lead_s = current->lead_s;
        way_back_s = sampler.way_back_s(current->setting);
        spent_s = used_s_ + time_used_by(*current, times);
    }
    const double budget_left_s = planning_.budget_s() - spent_s;
    const double held_s = current && current->waits_for_person ? calendar.wait_at(0) : 0;

    std::vector<Range<double>> exposures_left;
    std::vector<Range<double>> campaign_ends;
    std::vector<Range<double>> calendar_ends;
    std::vector<Range<double>> idle_times;
    for (std::size_t draw = 0; draw < ExposureSampler::draws; ++draw) {
        sampler.draw_life_law();
        const Range<double> left_s = sampler.draw_remaining_exposure();
        exposures_left.push_back(left_s);

        // The design's own runs are done whatever the budget.
        DrawnCampaign campaign{
            {lead_s + left_s.low + way_back_s, lead_s + left_s.high + way_back_s}, way_back_s, calendar, held_s};
        for (const FutureRun& run : planned) campaign.add(run, INFINITY, sampler);
        for (const FutureRun& run : futures[draw % futures.size()]) campaign.add(run, budget_left_s, sampler);
        campaign_ends.push_back(campaign.end_s());
        calendar_ends.push_back(campaign.calendar_end_s());
        idle_times.push_back(campaign.idle_s());
    }

    Outlook outlook{.person_needed = span_of_draws(exposures_left, lead_s + way_back_s),
                    .campaign_end = span_of_draws(campaign_ends, 0)};
    if (current) outlook.run_end = span_of_draws(exposures_left, lead_s);

    const bool current_has_failures = current && failures_in(current->seen) > 0;
    const bool current_has_program = current && current->setting.program;
    const OutlookGrounds grounds{.has_data = current_has_failures || !posterior_->runs.empty(),
                                 .has_programs = current_has_program || later_at_constant_stress < later.size()};
    outlook.note = note_on(outlook, planning_, grounds, "be prompt");
    if (!calendar.has_hours()) return outlook;

    FinishDates dates{.now_s = calendar.now_s(),
                      .person_needed = span_of_draws(exposures_left, held_s + lead_s + way_back_s),
                      .campaign_end = span_of_draws(calendar_ends, 0),
                      .idle = span_of_draws(idle_times, 0),
                      .note = note_on(outlook, planning_, grounds, "wait for the working hours")};
    if (current) dates.run_end = span_of_draws(exposures_left, held_s + lead_s);
    dates.reload = once_attended(dates.person_needed, calendar);
    outlook.dates = std::move(dates);
    return outlook;
}

}  // namespace twistbench
