#include "daemon/cli/foreground.hpp"

#include <fmt/format.h>
#include <poll.h>
#include <unistd.h>

#include <filesystem>

#include "config/text.hpp"
#include "daemon/cli/session.hpp"
#include "daemon/report/analysis_text.hpp"
#include "daemon/os/signals.hpp"
#include "daemon/store/schema.hpp"
#include "drivers/links/claim.hpp"
#include "model/analysis.hpp"

namespace twistbench {
namespace {

using namespace std::chrono_literals;

bool enter_pressed() {
    pollfd input{STDIN_FILENO, POLLIN, 0};
    std::array<char, 256> line{};
    return poll(&input, 1, 0) > 0 && read(STDIN_FILENO, line.data(), line.size()) > 0;
}

/// Stands in for the operator's verbs. At real hardware it needs a sign from a person before each.
class Attendant {
public:
    Attendant(Daemon& daemon, const Arguments& arguments)
        : daemon_{daemon},
          is_virtual_{arguments.has("--simulate")},
          reachable_{arguments.has("--socket") || arguments.text("--http", "off") != "off"} {}

    /// False when the run cannot go on without a person, and none can be asked.
    bool attend(const Snapshot& now) {
        const bool entered = std::exchange(seen_, now.state) != now.state;
        if (is_active(now.state)) fresh_start_ = false;
        if (now.state != State::awaiting_load && now.state != State::paused && now.state != State::fault) return true;
        const Verb verb = now.state == State::awaiting_load ? Verb::load
                          : now.state == State::paused      ? Verb::resume
                                                            : Verb::ack;
        if (verb == Verb::load && is_virtual_) return true;
        if ((is_virtual_ || is_claimed(daemon_.bench(), Claimant::simulator) == Share::all) &&
            (verb == Verb::load || fresh_start_))
            return request(verb) || verb == Verb::load || reachable_;
        if (isatty(STDIN_FILENO) != 0 && !is_virtual_) {
            while (entered && enter_pressed()) continue;
            if (entered) log_line(Level::info, fmt::format("{} Enter here does `{}`.", now.next_action, name_of(verb)));
            if (enter_pressed()) request(verb);
            return true;
        }
        // Starting the command vouches for one set of specimens. A door that closes vouches for nothing.
        return (verb == Verb::load && fresh_start_ && request(verb)) || reachable_;
    }

private:
    bool request(Verb verb) {
        try {
            daemon_.request({verb, daemon_.is_simulated() ? "simulated operator" : user_name(getuid())});
            return true;
        } catch (const Refusal& refusal) {
            if (std::exchange(refused_, refusal.what()) != refusal.what()) log_line(Level::warning, refusal.what());
            return false;
        }
    }

    Daemon& daemon_;
    bool is_virtual_, reachable_;
    std::optional<State> seen_;
    std::string refused_;
    bool fresh_start_ = true;
};

/// Checked before the daemon starts, as a simulated operator would set to work on whatever is queued.
bool is_queued_already(const Arguments& arguments, const Campaign& campaign) {
    std::error_code absent;
    if (!std::filesystem::exists(arguments.database(), absent)) return false;
    Database database = open_database(arguments.database(), Access::read);
    const std::vector<StoredCampaign> queue = unfinished_campaigns(database);
    for (const StoredCampaign& stored : queue) {
        if (stored.name != campaign.name || campaign_file(database, stored).source.text != campaign.source.text) {
            reject({arguments.database()}, fmt::format("campaign {} is unfinished here, from another file. Finish or "
                                                       "abort it under `twistbench serve`, or give another --db.",
                                                       in_quotes(stored.name)));
        }
    }
    return !queue.empty();
}

int attend_to_the_end(Session& session, const Arguments& arguments) {
    Attendant attendant{session.daemon(), arguments};
    while (!stop_requested(20ms)) {
        session.tend();
        const auto now = session.daemon().snapshot();
        if (now && now->state == State::idle) return 0;
        if (now && !attendant.attend(*now)) break;
    }
    if (const auto now = session.daemon().snapshot()) log_line(Level::info, now->next_action);
    log_line(
        Level::warning,
        "The campaign is not finished. Nothing is lost: the same command, or `twistbench serve`, takes it up again.");
    return 1;
}

}  // namespace

int run_in_foreground(const Arguments& arguments) {
    const Campaign campaign = load_campaign(arguments.words.front());
    require_runnable(campaign);
    bool queued = false;
    {
        Session session{arguments, &campaign, [&] { queued = is_queued_already(arguments, campaign); }};
        if (!session.open()) return session.close(1);
        if (!session.link().empty()) tell("Dashboard: " + session.link() + '\n');
        if (!queued) session.daemon().submit(campaign, user_name(getuid()));
        if (const int status = session.close(attend_to_the_end(session, arguments)); status != 0) return status;
    }
    Database database = open_database(arguments.database(), Access::read);
    const RowSource rows = stored_rows(database, campaign_named(database, campaign.name).id, Living::censored);
    print(conclusion_text(campaign.name, analyze(rows, campaign.analysis)));
    return 0;
}

}  // namespace twistbench
