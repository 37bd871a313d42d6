#include "daemon/service/estimates.hpp"

#include "config/planning.hpp"

namespace twistbench {
namespace {

CurrentRun current_run(const Planning& planning, const Snapshot& now, const BenchTimes& times) {
    const Snapshot::Run& run = *now.run;
    const Setting setting = planning.setting(condition_of(run.plan.stress));
    CurrentRun current{setting, {}, run.open ? run.alive() : planning.specimens, to_seconds(run.exposure)};
    LifespanTable rows;
    for (const Specimen& specimen : run.specimens)
        rows.push_back({run.plan.number, setting.at, specimen.life.value_or(Lifespan::survived(current.exposure_s))});
    if (const Sample seen = standing_of(planning, rows).sample; !seen.empty()) current.seen = seen.front();
    if (now.state != State::aging && now.state != State::energizing)
        current.lead_s =
            times.travel(value_of(now.temperature).value_or(times.ambient), run.plan.stress.temperature.value) +
            to_seconds(run.soak_left);
    return current;
}

}  // namespace

Estimates::Basis::Basis(const Planning& planning, const Standing& standing, std::vector<PlannedRun> runs)
    : pending{std::move(runs)}, finish_times{planning, standing, settings_of(planning, pending)} {}

std::shared_ptr<const Estimates::Basis> Estimates::basis_of(CampaignId campaign) {
    const std::lock_guard lock{mutex_};
    return bases_.contains(campaign) ? bases_.at(campaign) : nullptr;
}

void Estimates::keep(CampaignId campaign, std::shared_ptr<const Basis> basis) {
    const std::lock_guard lock{mutex_};
    basis ? void(bases_[campaign] = std::move(basis)) : void(bases_.erase(campaign));
}

Outlook Estimates::work_out(const Basis& basis, const Snapshot& now) const {
    const Planning& planning = basis.finish_times.planning();
    BenchTimes times = planning.times;
    times.heating = now.heating_rate.value_or(times.heating);
    times.cooling = now.cooling_rate.value_or(times.cooling);
    times.touch = {bench_.limits.touch.low.value, bench_.limits.touch.high.value};
    // The basis may be a moment behind the controller.
    const auto next = std::find_if(basis.pending.begin(), basis.pending.end(), [&](const PlannedRun& run) {
        return now.run && run.number == now.run->plan.number;
    });
    const bool has_current = now.run && (now.run->open || now.state == State::awaiting_load);
    const Settings later =
        settings_of(planning, {next + (has_current && next != basis.pending.end() ? 1 : 0), basis.pending.end()});
    Outlook outlook =
        basis.finish_times.outlook(has_current ? std::optional{current_run(planning, now, times)} : std::nullopt, later,
                                   times, times.way_back(value_of(now.temperature).value_or(times.ambient)));
    if (now.state == State::awaiting_load || now.state == State::paused || now.state == State::fault)
        outlook.person_needed = {0.0, 0, 0};
    return outlook;
}

std::optional<Outlook> Estimates::outlook(const Snapshot& now) {
    const auto basis = now.queue.empty() ? nullptr : basis_of(now.queue.front().id);
    if (!basis) return std::nullopt;
    const std::tuple of{basis, now.state, now.run ? now.run->plan.number : 0, now.run ? now.run->alive() : 0};
    const std::lock_guard lock{latest_.mutex};
    if (of != latest_.of || BenchClock::now() - latest_.at > std::chrono::seconds{1}) {
        try {
            latest_.outlook = work_out(*basis, now);
        } catch (const std::exception&) {
            // The status matters more than its estimates.
            return std::nullopt;
        }
        latest_.of = of;
        latest_.at = BenchClock::now();
    }
    return latest_.outlook;
}

}  // namespace twistbench
