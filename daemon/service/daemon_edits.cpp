#include <fmt/format.h>

#include <algorithm>
#include <string>
#include <utility>
#include <vector>

#include "config/problems.hpp"
#include "config/suitability.hpp"
#include "config/text.hpp"
#include "daemon/service/daemon.hpp"
#include "model/program_wording.hpp"

// The daemon's functions that revise a campaign, or correct what is stored of a specimen.
namespace twistbench {

/// The status may be ahead of the disk, and a person acts on what the status shows.
void Daemon::let_store_catch_up() {
    if (!is_durable(await(post(Tick{})))) {
        throw Refusal{"The disk lags, so nothing was changed. Check it, and try again."};
    }
}

template <class Work>
auto Daemon::edit_in_step(Work&& work) {
    let_store_catch_up();
    const std::unique_lock edit = begin_edit();
    return std::forward<Work>(work)(editor_.database());
}

void Daemon::require_runnable_here(const Revision& revision) {
    const QueuedCampaign& campaign = revision.campaign;
    if (campaign.pending.empty() && !campaign.procedure.adaptive) return;
    require_same_kind_of_bench(campaign.id);

    const std::vector<int>& seen = revision.seen.pending;
    for (const PlannedRun& run : campaign.pending) {
        const bool is_queued_already = revision.seen.is_queued && std::ranges::find(seen, run.number) != seen.end();
        if (is_queued_already) continue;
        const std::vector<std::string> objections = objections_to_planned_run(run, campaign.procedure, bench_);
        if (objections.empty()) continue;
        throw BadInput{fmt::format("This bench cannot do a run at {}: {}. Nothing was changed.",
                                   printable(show_run_stress(run.stress, run.program.get())),
                                   fmt::join(objections, "; "))};
    }
}

LogEntry Daemon::revise(const std::function<Revision(Database&)>& work_out) {
    const std::lock_guard lock{editor_mutex_};
    const Revision revision = edit_in_step(work_out);
    require_runnable_here(revision);
    require_carried_out(await(post(revision)));
    return revision.entry;
}

LogEntry Daemon::repeat(const std::string& campaign, int run, const Asker& asker) {
    return revise(
        [&](Database& database) { return repeat_of(database, chosen_campaign(database, campaign), run, asker); });
}

LogEntry Daemon::restore(const std::string& campaign, std::optional<int> run, const Asker& asker) {
    return revise([&](Database& database) {
        const bool means_last_aborted = campaign.empty() && !run;
        const StoredCampaign stored =
            means_last_aborted ? last_aborted_campaign(database) : chosen_campaign(database, campaign);
        return restoration_of(database, stored, run, asker);
    });
}

Amendment Daemon::checked_amendment(const Campaign& file, const Asker& asker) {
    Amendment amendment = edit_in_step([&](Database& database) { return amendment_by(database, file, asker); });

    // The models of a campaign that has ended are no business of the bench's.
    const Revision& revision = amendment.revision;
    const bool plans_on = revision.seen.is_queued && file.procedure.adaptive;
    if (revision.campaign.pending.empty() && !plans_on) return amendment;
    require_same_kind_of_bench(revision.campaign.id);

    // Nor are the runs that are done, which may be beyond today's limits.
    Campaign to_come = file;
    if (!amendment.to_run.empty() && !file.procedure.adaptive) to_come.runs = amendment.to_run;
    backend_->admit(to_come);
    require_suitable(to_come, bench_);
    return amendment;
}

Amendment Daemon::preview_amendment(const Campaign& file, const Asker& asker) {
    const std::lock_guard lock{editor_mutex_};
    return checked_amendment(file, asker);
}

Amendment Daemon::amend(const Campaign& file, const Asker& asker, const std::string& token) {
    const std::lock_guard lock{editor_mutex_};
    Amendment amendment = checked_amendment(file, asker);
    if (!token.empty() && token != amendment.token) {
        throw Refusal{"The campaign has moved on since that difference was shown, so nothing was changed. Look again."};
    }
    require_carried_out(await(post(amendment.revision)));
    return amendment;
}

Corrected Daemon::correct(const std::function<Corrected(Database&)>& write) {
    const std::lock_guard lock{editor_mutex_};
    Corrected corrected = edit_in_step(write);
    const LogEntry& entry = corrected.entry;
    refitter_.request(entry.run.campaign);
    adviser_.request(entry.run.campaign);
    if (corrected.is_in_open_run) {
        await(post(
            Correction{.run = entry.run, .channel = entry.channel, .label = corrected.label, .life = corrected.life}));
    }
    return corrected;
}

Corrected Daemon::relabel(const Subject& subject, const std::string& label, const Asker& asker) {
    return correct(
        [&](Database& database) { return correct_label(database, subject, label, asker, backend_->wall_time()); });
}

Corrected Daemon::censor(const Subject& subject, Breakdown verdict, const Asker& asker) {
    return correct(
        [&](Database& database) { return judge_breakdown(database, subject, verdict, asker, backend_->wall_time()); });
}

}  // namespace twistbench
