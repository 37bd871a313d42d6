#include "daemon/store/revisions.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <vector>

#include "config/problems.hpp"
#include "config/text.hpp"
#include "daemon/store/run_matching.hpp"
#include "model/wording.hpp"

namespace twistbench {
namespace {

StoredRun run_numbered(Database& database, const StoredCampaign& campaign, int number) {
    for (const StoredRun& run : runs_of(database, campaign.id)) {
        if (run.plan.number == number) return run;
    }
    throw BadInput{
        fmt::format("Campaign {} has no run {}. Look at `twistbench runs`.", in_quotes(campaign.name), number)};
}

/// Its other runs would come back with the one.
void refuse_if_aborted(const StoredCampaign& campaign) {
    if (campaign.state != CampaignState::aborted) return;
    throw BadInput{
        fmt::format("Campaign {} was aborted. Put it back with `twistbench restore` first.", in_quotes(campaign.name))};
}

bool was_loaded(Database& database, const StoredRun& run) {
    return database.has_row("SELECT 1 FROM specimens WHERE run_id = ?", run.id);
}

/// Returns its number.
int add_repeat(Database& database, const StoredRun& run, Revision& revision) {
    PlannedRun again = run.plan;
    again.number = next_run_number(database, revision.campaign.id);
    again.role = "repeat";
    revision.campaign.pending.push_back(again);
    return again.number;
}

void word_entry(Revision& revision, EventKind kind, const std::string& message, const Asker& asker) {
    revision.entry.kind = kind;
    revision.entry.message = with_reason(message, asker.reason);
    revision.entry.who = asker.who;
}

/// The last run that was loaded, if the abort has ended it.
std::optional<StoredRun> run_cut_short(Database& database, const StoredCampaign& campaign) {
    // Specimens are stored in the order of loading, whatever has become of the runs' order.
    const auto number = database.integer(R"sql(
        SELECT number FROM runs r JOIN specimens s ON s.run_id = r.id
        WHERE campaign_id = ? AND state <> 'imported' ORDER BY s.id DESC LIMIT 1)sql",
                                         campaign.id);
    if (!number) return std::nullopt;
    StoredRun run = run_numbered(database, campaign, static_cast<int>(*number));
    if (run.end_reason != RunEnd::aborted) return std::nullopt;
    return run;
}

Revision restoration_of_campaign(Database& database, const StoredCampaign& campaign, const Asker& asker) {
    if (campaign.state != CampaignState::aborted) {
        throw BadInput{
            fmt::format("Campaign {} is {}, and only an aborted one is put back. For a skipped run, give --run.",
                        in_quotes(campaign.name), name_of(campaign.state))};
    }

    Revision revision = begin_revision(database, campaign);
    std::string repeated;
    if (const std::optional<StoredRun> cut = run_cut_short(database, campaign)) {
        const bool is_repeated_already = std::ranges::any_of(revision.campaign.pending, [&](const PlannedRun& run) {
            return run.role == "repeat" && has_same_stress(run, cut->plan);
        });
        if (!is_repeated_already) {
            repeated = fmt::format(" Run {} repeats run {}, which was cut short.", add_repeat(database, *cut, revision),
                                   cut->plan.number);
        }
    }

    word_entry(revision, EventKind::restore,
               fmt::format("Campaign {} is put back with {} to do.{}", campaign.name,
                           counted(revision.campaign.pending.size(), "run"), repeated),
               asker);
    return revision;
}

}  // namespace

Revision begin_revision(Database& database, const StoredCampaign& campaign) {
    if (campaign.state == CampaignState::imported) {
        throw BadInput{
            fmt::format("Campaign {} was imported, so it has no runs for this bench. Submit a campaign file.",
                        in_quotes(campaign.name))};
    }

    const ReadTransaction one_state{database};
    Revision revision{.campaign = queued_campaign(database, campaign),
                      .seen = {.is_queued = campaign.is_unfinished()},
                      .entry = {.run = {.campaign = campaign.id}}};
    for (const PlannedRun& run : revision.campaign.pending) revision.seen.pending.push_back(run.number);
    revision.seen.has_open_run =
        database.has_row("SELECT 1 FROM runs WHERE campaign_id = ? AND state = 'open'", campaign.id);
    return revision;
}

int next_run_number(Database& database, CampaignId id) {
    const auto highest =
        database.integer("SELECT max(number) FROM runs WHERE campaign_id = ? AND state <> 'imported'", id);
    return static_cast<int>(highest.value_or(0)) + 1;
}

Revision repeat_of(Database& database, const StoredCampaign& campaign, int run, const Asker& asker) {
    const ReadTransaction one_state{database};
    refuse_if_aborted(campaign);
    Revision revision = begin_revision(database, campaign);
    const int number = add_repeat(database, run_numbered(database, campaign, run), revision);
    word_entry(revision, EventKind::repeat, fmt::format("Run {} is added, to repeat run {}.", number, run), asker);
    return revision;
}

Revision restoration_of(Database& database, const StoredCampaign& campaign, std::optional<int> run,
                        const Asker& asker) {
    const ReadTransaction one_state{database};
    if (!run) return restoration_of_campaign(database, campaign, asker);

    refuse_if_aborted(campaign);
    Revision revision = begin_revision(database, campaign);
    const StoredRun skipped = run_numbered(database, campaign, *run);
    if (!skipped.was_skipped()) {
        throw BadInput{
            fmt::format("Run {0} was not skipped. To do it again, run `twistbench repeat --run {0}`.", *run)};
    }

    std::string message = fmt::format("Run {} is put back.", *run);
    if (was_loaded(database, skipped)) {
        message = fmt::format("Run {} keeps its data, and is put back as run {}.", *run,
                              add_repeat(database, skipped, revision));
    } else {
        revision.campaign.pending.push_back(skipped.plan);
        --revision.campaign.finished_runs;
    }
    word_entry(revision, EventKind::restore, message, asker);
    return revision;
}

}  // namespace twistbench
