#include "daemon/service/estimates.hpp"

#include <algorithm>
#include <chrono>
#include <cmath>
#include <exception>
#include <utility>

#include "config/local_time.hpp"
#include "config/planning.hpp"
#include "drivers/bench_io.hpp"
#include "model/plan/completed_runs.hpp"

namespace twistbench {
namespace {

constexpr Duration outlook_cached_for = std::chrono::seconds{1};

/// The bench file's figures, but with the chamber's measured rates and with the door's real limits.
BenchTimes measured_times(BenchTimes times, const Bench& bench, const Snapshot& now) {
    for (auto& [factor, travel] : times.slow) {
        travel.rising = now.of(factor).rising_rate.value_or(travel.rising);
        travel.falling = now.of(factor).falling_rate.value_or(travel.falling);
        travel.door = door_range_of(factor, bench.limits).value_or(travel.door);
    }
    return times;
}

Condition readings_in(const Snapshot& now) {
    Condition readings;
    for (const auto& [factor, status] : now.factors) readings.set_or_erase(factor, status.reading);
    return readings;
}

/// While the chamber returns from one run, the snapshot shows the next, which is not current yet.
bool has_current_run(const Snapshot& now) {
    if (!now.run) return false;
    return now.run->open || now.state == State::awaiting_load;
}

/// Its failures, and its living specimens as censored now.
LifespanTable rows_so_far(const Planning& planning, const Snapshot::Run& run, const Condition& readings) {
    const Condition of_run = run.plan.stress.completed_by(readings).completed_by(planning.measured);
    const Lifespan still_alive = Lifespan::survived(to_seconds(run.exposure));
    std::shared_ptr<const StressHistory> history;
    if (run.plan.program) history = std::make_shared<const StressHistory>(StressHistory{.program = *run.plan.program});

    LifespanTable rows;
    for (const Specimen& specimen : run.specimens) {
        if (specimen.is_vacant) continue;
        rows.push_back({.run = run.plan.number,
                        .stress = specimen.levels.completed_by(of_run),
                        .life = specimen.life.value_or(still_alive),
                        .history = history});
    }
    return rows;
}

double seconds_until_hv(const Snapshot& now, const BenchTimes& times) {
    if (now.state == State::aging || now.state == State::energizing) return 0;

    // Nothing waits for a level that is set by hand and not read.
    const Condition from = readings_in(now).completed_by(now.run->manual);
    return times.travel(from, now.run->plan.levels_at(to_seconds(now.run->program_position))) +
           to_seconds(now.run->soak_left);
}

bool needs_person_now(State state) {
    return state == State::awaiting_load || state == State::paused || state == State::fault;
}

std::optional<CurrentRun> current_run_in(const Snapshot& now, const Planning& planning, const BenchTimes& times) {
    if (!has_current_run(now)) return std::nullopt;

    const Snapshot::Run& run = *now.run;
    const LifespanTable rows = rows_so_far(planning, run, readings_in(now));
    return CurrentRun{.setting = setting_of(planning, run.plan),
                      .seen = planning_sample(planning, rows),
                      .alive = run.open ? run.alive() : planning.specimens,
                      .exposure_s = to_seconds(run.exposure),
                      .lead_s = seconds_until_hv(now, times),
                      .max_exposure_s = run.max_exposure ? to_seconds(*run.max_exposure) : HUGE_VAL,
                      .waits_for_person = needs_person_now(now.state) && !now.may_resume_alone,
                      .rows = rows};
}

/// The planned runs after the current one.
Settings later_runs(const Estimates::Basis& basis, const Snapshot& now) {
    if (!now.run) return {};

    // The basis may be a moment behind the controller, and begin with a run that has ended.
    auto first = std::find_if(basis.pending.begin(), basis.pending.end(),
                              [&](const PlannedRun& run) { return run.number == now.run->plan.number; });
    if (first == basis.pending.end()) return {};
    if (has_current_run(now)) ++first;
    return settings_of(basis.finish_times.planning(), {first, basis.pending.end()});
}

Outlook work_out_outlook(const Estimates::Basis& basis, const Bench& bench, const Snapshot& now) {
    const Planning& planning = basis.finish_times.planning();
    const BenchTimes times = measured_times(planning.times, bench, now);
    const double ready_s = times.way_back(readings_in(now));
    const Calendar calendar = calendar_from(bench.working_hours, present_moment());

    Outlook outlook = basis.finish_times.outlook(current_run_in(now, planning, times), later_runs(basis, now), times,
                                                 ready_s, calendar);
    if (!needs_person_now(now.state)) return outlook;

    outlook.person_needed = {.value_s = 0.0, .low_s = 0, .high_s = 0};
    if (outlook.dates && !now.may_resume_alone) {
        const double wait_s = calendar.wait_at(0);
        outlook.dates->person_needed = outlook.person_needed;
        outlook.dates->reload = {.value_s = wait_s, .low_s = wait_s, .high_s = wait_s};
    }
    return outlook;
}

}  // namespace

Estimates::Basis::Basis(const Planning& planning, const CompletedRuns& completed, std::vector<PlannedRun> pending_runs)
    : pending{std::move(pending_runs)}, finish_times{planning, completed, settings_of(planning, pending)} {}

void Estimates::keep(CampaignId campaign, std::shared_ptr<const Basis> basis) {
    const std::lock_guard lock{bases_mutex_};
    bases_[campaign] = std::move(basis);
}

void Estimates::forget(CampaignId campaign) {
    const std::lock_guard lock{bases_mutex_};
    bases_.erase(campaign);
}

std::shared_ptr<const Estimates::Basis> Estimates::basis_of(CampaignId campaign) {
    const std::lock_guard lock{bases_mutex_};
    const auto kept = bases_.find(campaign);
    if (kept == bases_.end()) return nullptr;
    return kept->second;
}

std::optional<Outlook> Estimates::outlook(const Snapshot& now) {
    if (now.queue.empty()) return std::nullopt;

    CacheKey key{.basis = basis_of(now.queue.front().id), .state = now.state};
    if (!key.basis) return std::nullopt;
    if (now.run) {
        key.run_number = now.run->plan.number;
        key.alive = now.run->alive();
    }

    const std::lock_guard lock{cache_mutex_};
    const bool is_fresh = key == cached_.key && BenchClock::now() - cached_.at <= outlook_cached_for;
    if (is_fresh) return cached_.outlook;

    try {
        Outlook outlook = work_out_outlook(*key.basis, bench_, now);
        cached_ = {.key = key, .at = BenchClock::now(), .outlook = outlook};
        return outlook;
    } catch (const std::exception&) {
        // The status matters more than its estimates.
        return std::nullopt;
    }
}

}  // namespace twistbench
