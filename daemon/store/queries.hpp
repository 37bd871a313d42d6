#pragma once

#include "daemon/records/records.hpp"
#include "daemon/store/provenance.hpp"
#include "daemon/store/sqlite.hpp"
#include "model/row_source.hpp"

/// Reading campaigns, lifespans and logs.
namespace twistbench {

struct StoredCampaign {
    CampaignId id = 0;
    std::string name, state, program_version, submitted_at, ended_at;
    bool simulated = false;

    [[nodiscard]] bool is_unfinished() const { return state == "queued" || state == "running"; }
};

struct CampaignProgress {
    int runs = 0, finished_runs = 0, lifespans = 0;
};

std::vector<StoredCampaign> all_campaigns(Database& database);
/// In the order of the queue.
std::vector<StoredCampaign> unfinished_campaigns(Database& database);
std::optional<CampaignId> find_campaign(Database& database, const std::string& name);
/// Throws BadInput, with the nearest name, when there is none.
StoredCampaign campaign_named(Database& database, const std::string& name);
StoredCampaign campaign_with_id(Database& database, CampaignId id);
CampaignProgress progress_of(Database& database, CampaignId id);
/// The file that the campaign was submitted or imported with.
Campaign campaign_file(Database& database, const StoredCampaign& stored);

struct StoredRun {
    std::int64_t id = 0;
    PlannedRun plan;
    std::string bench;
    bool open = false, ended = false, skipped = false;
};

/// This bench's own runs, in the order of running.
std::vector<StoredRun> runs_of(Database& database, CampaignId id);

/// Whether specimens that are still in the chamber appear, as censored at their exposure so far.
enum class Living { omitted, censored };
/// Each pass reads the database afresh, and sees it as it stands at one moment.
RowSource stored_rows(Database& database, CampaignId id, Living living, int first_run = 0);
LifespanTable lifespans_of(Database& database, CampaignId id, Living living);
/// The end of that table, without the living.
LifespanTable last_lifespans(Database& database, CampaignId id, int count);
/// It rises with each lifespan and each exclusion, in any campaign.
std::int64_t data_revision(Database& database);
/// Reads outcome, lifespan_s, low_s and high_s from `column` on.
std::optional<Lifespan> lifespan_at(const Rows& rows, int column);

struct StoredEvent {
    std::int64_t id = 0;
    std::string at, campaign;
    LogEntry entry;
};

struct EventFilter {
    std::optional<CampaignId> campaign;
    /// With this, the first `limit` events after it; otherwise the last `limit`.
    std::optional<std::int64_t> after;
    int limit = 50;
};

/// Oldest first.
std::vector<StoredEvent> events_of(Database& database, const EventFilter& filter);

struct StoredTrace {
    std::int64_t at_ms = 0;
    std::optional<double> temperature_c, setpoint_c, voltage_v;
};

/// The last `limit` points, oldest first.
std::vector<StoredTrace> latest_history(Database& database, int limit);

}  // namespace twistbench
