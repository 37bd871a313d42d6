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
#include "config/suitability.hpp"
#include "config/text.hpp"
#include "daemon/cli/session.hpp"
#include "daemon/os/signals.hpp"
#include "daemon/os/users.hpp"
#include "daemon/report/analysis_text.hpp"
#include "daemon/store/queries.hpp"
#include "daemon/store/schema.hpp"
#include "drivers/links/claim.hpp"
#include "model/analysis.hpp"

namespace twistbench {
namespace {

/// The verb without which the bench stays in this state.
std::optional<Verb> awaited_verb(State state) {
    switch (state) {
        case State::awaiting_load: return Verb::load;
        case State::paused: return Verb::resume;
        case State::fault: return Verb::ack;
        default: return std::nullopt;
    }
}

bool enter_pressed() {
    return !read_typed_input().empty();
}

enum class Progress { goes_on, stuck };

/// Gives the operator's verbs for `run`. At real hardware it needs a sign from a person before each.
class StandInOperator {
public:
    StandInOperator(Daemon& daemon, const Arguments& arguments)
        : daemon_{daemon},
          is_virtual_{arguments.has("--simulate")},
          has_api_{arguments.has("--socket") || arguments.text("--http", "off") != "off"} {}

    /// Stuck when the run cannot go on without a person, and none can be asked.
    Progress attend(const Snapshot& now) {
        const bool state_is_new = !last_state_ || *last_state_ != now.state;
        last_state_ = now.state;
        if (is_active(now.state)) has_been_active_ = true;

        const auto verb = awaited_verb(now.state);
        if (!verb) return Progress::goes_on;
        if (is_simulated()) {
            if (*verb == Verb::load) return load_simulated_specimens();
            // A pause or a fault from before this start is cleared. One since then is for a person to look at.
            if (!has_been_active_) return request_or_leave_to_api(*verb);
        }
        if (input_is_terminal() && !is_virtual_) return ask_at_terminal(*verb, now, state_is_new);

        // Starting the command confirms one set of specimens. A door that closes confirms nothing.
        const bool is_first_load = *verb == Verb::load && !has_been_active_;
        if (is_first_load) return request_or_leave_to_api(*verb);
        return leave_to_api();
    }

private:
    [[nodiscard]] bool is_simulated() const {
        return is_virtual_ || is_claimed(daemon_.bench(), Claimant::simulator) == Share::all;
    }

    Progress load_simulated_specimens() {
        // The virtual bench loads itself. With `twistbench sim`, a refused load is tried again at the next look.
        if (!is_virtual_) request(Verb::load);
        return Progress::goes_on;
    }

    Progress ask_at_terminal(Verb verb, const Snapshot& now, bool state_is_new) {
        if (state_is_new) {
            // An Enter from before the question is no answer to it.
            while (enter_pressed()) continue;
            log_line(Level::info, fmt::format("{} Enter here does `{}`.", now.next_action, name_of(verb)));
        }
        if (enter_pressed()) request(verb);
        return Progress::goes_on;
    }

    Progress request_or_leave_to_api(Verb verb) {
        if (request(verb)) return Progress::goes_on;
        return leave_to_api();
    }

    [[nodiscard]] Progress leave_to_api() const { return has_api_ ? Progress::goes_on : Progress::stuck; }

    /// Whether the daemon accepted it.
    bool request(Verb verb) {
        const std::string who = daemon_.is_simulated() ? "simulated operator" : user_name(getuid());
        try {
            daemon_.request({.verb = verb, .who = who});
            return true;
        } catch (const Refusal& refusal) {
            // The request is repeated many times a second, and so is its refusal.
            if (last_refusal_ != refusal.what()) log_line(Level::warning, refusal.what());
            last_refusal_ = refusal.what();
            return false;
        }
    }

    Daemon& daemon_;
    bool is_virtual_;
    /// A person can give verbs through the socket or the dashboard.
    bool has_api_;
    bool has_been_active_ = false;
    std::optional<State> last_state_;
    std::string last_refusal_;
};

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
        if (now->state == State::idle) return exit_done;
        if (stand_in.attend(*now) == Progress::stuck) break;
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
    const Campaign campaign = load_campaign(arguments.words.front());
    require_runnable(campaign);

    const int status = run_campaign(arguments, campaign);
    if (status == exit_done) print_conclusion(arguments, campaign);
    return status;
}

}  // namespace twistbench
