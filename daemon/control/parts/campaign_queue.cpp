#include "daemon/control/parts/campaign_queue.hpp"

#include <fmt/format.h>

#include <iterator>

namespace twistbench {

void CampaignQueue::add_planned_run(const PlannedRun& run) {
    journal_.add(RunPlanned{current().id, run});
    campaigns_.front().pending.push_back(run);
}

void CampaignQueue::close_run(RunEnd reason) {
    QueuedCampaign& campaign = campaigns_.front();
    const RunKey key{campaign.id, current_run().number};
    campaign.pending.pop_front();
    ++campaign.finished_runs;

    journal_.add(RunClosed{key, reason});
    journal_.add(LogEntry{.level = Level::info,
                          .kind = EventKind::run_end,
                          .message = fmt::format("Run {} ended ({}); {} of {} done.", key.number, name_of(reason),
                                                 campaign.finished_runs, campaign.total_runs()),
                          .run = key});
    journal_.mark_vital();

    // An adaptive campaign goes on until the planner ends it.
    const bool has_no_more_runs = campaign.pending.empty() && !campaign.procedure.adaptive;
    if (reason == RunEnd::aborted) {
        abort_campaign(0);
    } else if (has_no_more_runs) {
        finish_campaign();
    }
}

void CampaignQueue::close_campaign(std::size_t position, bool aborted) {
    const QueuedCampaign& campaign = campaigns_.at(position);
    journal_.add(CampaignClosed{.campaign = campaign.id, .aborted = aborted});
    journal_.add(
        LogEntry{.level = Level::info,
                 .kind = EventKind::campaign_end,
                 .message = fmt::format("Campaign {} {}.", campaign.name, aborted ? "was aborted" : "is finished"),
                 .run = {.campaign = campaign.id}});
    campaigns_.erase(std::next(campaigns_.begin(), static_cast<std::ptrdiff_t>(position)));
}

std::optional<std::size_t> CampaignQueue::position_of(const std::string& name) const {
    for (std::size_t position = 0; position < campaigns_.size(); ++position) {
        if (campaigns_[position].name == name) return position;
    }
    return std::nullopt;
}

}  // namespace twistbench
