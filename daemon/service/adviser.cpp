#include "daemon/service/adviser.hpp"

#include "config/planning.hpp"
#include "model/plan/steering.hpp"

namespace twistbench {

void Adviser::request_if_impatient(CampaignId campaign) {
    if (const auto basis = estimates_.basis_of(campaign); !basis || basis->finish_times.planning().spec.stop_early)
        request(campaign);
}

void Adviser::consider(CampaignId campaign) {
    const StoredCampaign stored = campaign_with_id(database_, campaign);
    if (!stored.is_unfinished()) return estimates_.keep(campaign, nullptr);
    const Planning planning = planning_for(campaign_file(database_, stored), &bench_);
    // The runs are read first: whatever has ended by then has all its lifespans in the table.
    const std::vector<StoredRun> runs = runs_of(database_, campaign);
    const RowSource rows = stored_rows(database_, campaign, Living::censored);
    const auto current = std::find_if(runs.begin(), runs.end(), [](const StoredRun& run) { return !run.ended; });
    const auto is_current = [&](const SpecimenResult& row) {
        return current != runs.end() && row.run == current->plan.number && row.bench == current->bench;
    };
    Standing standing = standing_of(planning, rows.where(std::not_fn(is_current)));
    std::vector<PlannedRun> pending;
    for (const StoredRun& run : runs) {
        if (!run.ended) pending.push_back(run.plan);
        if (run.skipped) standing.vetoed.push_back(condition_of(run.plan.stress));
        standing.chosen += run.ended && !run.skipped && run.plan.is_chosen() ? 1 : 0;
    }
    standing.runs = static_cast<int>(runs.size() - pending.size());
    if (pending.empty() && planning.spec.adaptive) {
        const Decision decision = decide(planning, standing);
        Advice advice{decision.next ? Advice::Kind::add_run : Advice::Kind::end_campaign,
                      {campaign, standing.runs + 1},
                      decision.reason,
                      decision.doubt};
        if (decision.next)
            advice.next = {standing.runs + 1, stress_of(decision.next->setting.at),
                           decision.is_check ? "check" : "adaptive"};
        advise_(std::move(advice));
    } else if (planning.spec.stop_early) {
        const Sample seen = standing_of(planning, rows.where(is_current).table()).sample;
        std::string reason = seen.empty() ? ""
                                          : reason_to_stop(planning, standing, seen.front(),
                                                           settings_of(planning, std::span{pending}.subspan(1)));
        if (!reason.empty()) advise_({Advice::Kind::end_run, {campaign, pending.front().number}, std::move(reason)});
    }
    estimates_.keep(campaign, std::make_shared<const Estimates::Basis>(planning, standing, std::move(pending)));
}

}  // namespace twistbench
