#include "daemon/cli/foreground.hpp"

#include <fmt/format.h>
#include <unistd.h>

#include <chrono>
#include <filesystem>
#include <optional>
#include <string>
#include <system_error>
#include <vector>

#include "config/problems.hpp"
#include "config/program_suitability.hpp"
#include "config/suitability.hpp"
#include "config/text.hpp"
#include "daemon/cli/session.hpp"
#include "daemon/cli/stand_in_operator.hpp"
#include "daemon/cli/table_source.hpp"
#include "daemon/control/chamber_narration.hpp"
#include "daemon/os/signals.hpp"
#include "daemon/os/users.hpp"
#include "daemon/report/conclusion_text.hpp"
#include "daemon/store/queries.hpp"
#include "daemon/store/schema.hpp"
#include "model/analysis.hpp"

namespace twistbench {
namespace {

bool is_same_campaign(Database& database, const StoredCampaign& stored, const Campaign& campaign) {
    if (stored.name != campaign.name) return false;
    return campaign_file(database, stored).source.text == campaign.source.text;
}

/// Throws when another campaign is queued. It is called before the daemon starts, as a simulated operator would set to
/// work on that one.
bool is_queued_already(const Arguments& arguments, const Campaign& campaign) {
    std::error_code ignored;
    if (!std::filesystem::exists(arguments.database(), ignored)) return false;

    Database database = open_database(arguments.database(), Access::read);
    const std::vector<StoredCampaign> queue = unfinished_campaigns(database);
    for (const StoredCampaign& stored : queue) {
        if (is_same_campaign(database, stored, campaign)) continue;
        reject({arguments.database()}, fmt::format("campaign {} is unfinished here, from another file. Finish or "
                                                   "abort it under `twistbench serve`, or give another --db.",
                                                   in_quotes(stored.name)));
    }
    return !queue.empty();
}

int attend_to_the_end(Session& session, const Arguments& arguments) {
    constexpr std::chrono::milliseconds look_period{20};
    StandInOperator stand_in{session.daemon(), arguments};
    while (!stop_requested(look_period)) {
        session.supervise();
        const auto now = session.daemon().snapshot();
        if (!now) continue;
        if (now->state == State::idle) {
            // An oven that is set by hand goes on heating after the last run.
            const std::string precautions = precautions_at_door(now->readings(), session.daemon().bench());
            if (!precautions.empty()) log_line(Level::warning, std::string{trim(precautions)});
            return exit_done;
        }
        if (stand_in.attend(*now) == StandInOperator::Progress::stuck) break;
    }

    const auto last = session.daemon().snapshot();
    if (last) log_line(Level::info, last->next_action);
    // What becomes of the data then, only the fault can say.
    const bool store_has_failed = last && has_fault(last->faults, FaultKind::store);
    std::string message = "The campaign is not finished.";
    if (!store_has_failed) message += " Nothing is lost: the same command, or `twistbench serve`, takes it up again.";
    log_line(Level::warning, message);
    return exit_failed;
}

/// The daemon has gone, and its log is written out, when this returns.
int run_campaign(const Arguments& arguments, const Campaign& campaign) {
    bool queued = false;
    Session session{arguments, &campaign, [&] { queued = is_queued_already(arguments, campaign); }};
    if (!session.open()) return session.close(exit_failed);

    if (session.has_dashboard()) tell("Dashboard: " + session.dashboard_link() + '\n');
    if (!queued) session.daemon().submit(campaign, user_name(getuid()));
    for (const std::string& warning : program_warnings(campaign, session.daemon().bench())) {
        log_line(Level::warning, warning);
    }

    const int status = attend_to_the_end(session, arguments);
    return session.close(status);
}

void print_conclusion(const Arguments& arguments, const Campaign& campaign) {
    Database database = open_database(arguments.database(), Access::read);
    const RowSource rows = stored_rows(database, campaign_named(database, campaign.name).id, Living::censored);
    print(conclusion_text(campaign.name, analyze(rows, campaign.analysis)));
}

}  // namespace

int run_in_foreground(const Arguments& arguments) {
    const Campaign campaign = parse_campaign(settings_file(arguments, arguments.words.front()));
    require_runnable(campaign);

    const int status = run_campaign(arguments, campaign);
    if (status == exit_done) print_conclusion(arguments, campaign);
    return status;
}

}  // namespace twistbench
