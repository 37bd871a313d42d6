#include "daemon/service/notify/notifier.hpp"

#include <fmt/format.h>

#include <chrono>
#include <cstddef>
#include <exception>
#include <utility>

#include "daemon/os/thread.hpp"
#include "daemon/service/notify/letter_writer.hpp"
#include "daemon/service/notify/progress_watch.hpp"
#include "daemon/service/store_connection.hpp"
#include "daemon/store/queries.hpp"
#include "daemon/store/schema.hpp"
#include "drivers/bench_io.hpp"
#include "model/wording.hpp"

namespace twistbench {
namespace {

/// Only a thread that hangs lets them pile up.
constexpr std::size_t most_waiting_inputs = 10'000;

/// Empty too if the PC's clock has been set back since, as it is better to tell twice.
std::optional<Announcer::Told> told_before_restart(const Handover& handover) {
    if (!handover.told) return std::nullopt;
    const auto ago = std::chrono::duration_cast<Duration>(wall_now() - handover.told->at);
    if (ago < Duration{}) return std::nullopt;
    return Announcer::Told{
        .hindrance = handover.told->hindrance, .run = handover.told->run, .at = BenchClock::now() - ago};
}

Handover::Told told_for_restart(const Announcer::Told& told) {
    const auto ago = std::chrono::duration_cast<WallTime::duration>(BenchClock::now() - told.at);
    return {.hindrance = told.hindrance, .run = told.run, .at = wall_now() - ago};
}

}  // namespace

Notifier::Notifier(Bench bench, std::string database_path)
    : bench_{std::move(bench)},
      database_path_{std::move(database_path)},
      courier_{bench_.notify.command, bench_.notify.timeout, OutboxFile{database_path_}},
      announcer_{bench_, told_before_restart(courier_.handover())} {
    const NotifyRules& rules = bench_.notify;
    if (!rules.alive_command.empty()) alive_courier_.emplace(rules.alive_command, rules.timeout, std::nullopt);
    thread_ = start_thread([this] { work(); });
}

Notifier::~Notifier() {
    {
        const std::lock_guard lock{mutex_};
        is_ending_ = true;
    }
    wake_.notify_one();
    thread_.join();
}

void Notifier::follow(std::shared_ptr<LiveStore> store) {
    const std::lock_guard lock{mutex_};
    store_ = std::move(store);
}

void Notifier::take(const LogEntry& entry, WallTime at, bool simulated) {
    push({.what = entry, .now = BenchClock::now(), .at = at, .simulated = simulated});
}

void Notifier::observe(std::optional<Snapshot> snapshot, bool simulated) {
    push({.what = std::move(snapshot), .now = BenchClock::now(), .at = wall_now(), .simulated = simulated});
}

void Notifier::take_leave(std::string farewell, bool simulated) {
    push({.what = Leave{std::move(farewell)}, .now = BenchClock::now(), .at = wall_now(), .simulated = simulated});
}

std::optional<std::string> Notifier::send_test(const std::string& who, bool simulated) {
    return courier_.send_now(test_letter(bench_.name, simulated, who));
}

std::vector<std::string> Notifier::warnings() const {
    std::vector<std::string> found;
    const Courier::Report state = courier_.report();
    if (state.failure && !state.undelivered.empty()) {
        found.push_back(fmt::format(
            "{} could not be delivered yet: {}. Check {} under [notify], and try `twistbench "
            "notify --test`.",
            counted(state.undelivered.size(), "notification"), *state.failure, bench_.notify.command.front()));
        if (state.dropped > 0) found.back() += fmt::format(" {} more had to be dropped.", state.dropped);
    }
    if (state.disk_failure) found.push_back(*state.disk_failure);

    if (const auto failure = alive_courier_ ? alive_courier_->report().failure : std::nullopt) {
        found.push_back(
            fmt::format("The alive event could not be delivered: {}. Check alive_command under [notify].", *failure));
    }
    if (!bench_.notify.wants(EventKind::standstill) && !bench_.notify.wants(EventKind::warning)) {
        found.emplace_back(
            R"(Nobody is told when a run stands still after a crash or a pause. Add "standstill" to events under [notify].)");
    }
    return found;
}

void Notifier::push(Input input) {
    const std::lock_guard lock{mutex_};
    if (inputs_.size() < most_waiting_inputs) inputs_.push_back(std::move(input));
    wake_.notify_one();
}

void Notifier::work() {
    // Not at a lower priority: the control loop could then wait for `mutex_` while this thread gets no turn.
    while (true) {
        std::deque<Input> inputs;
        {
            std::unique_lock lock{mutex_};
            wake_.wait(lock, [this] { return is_ending_ || !inputs_.empty(); });
            if (inputs_.empty()) return;
            inputs.swap(inputs_);
        }
        for (const Input& input : inputs) {
            std::visit([this, &input](const auto& what) { this->handle(input, what); }, input.what);
        }
    }
}

void Notifier::handle(const Input& input, const LogEntry& entry) {
    if (const std::optional<Notice> notice = announcer_.hear(input.now, entry)) {
        courier_.post({letter_of(*notice, input)});
    }
}

void Notifier::handle(const Input& input, const std::optional<Snapshot>& snapshot) {
    if (snapshot) {
        for (const Snapshot::Campaign& campaign : snapshot->queue) campaign_names_[campaign.id] = campaign.name;
        if (const auto& run = snapshot->run) {
            seen_program_ = {
                .run = run_key_of(*snapshot), .program = run->plan.program, .position = run->program_position};
        }
    }

    std::vector<Letter> letters;
    for (const Notice& notice : announcer_.see(input.now, snapshot)) {
        if (notice.entry.kind == EventKind::alive && alive_courier_) {
            alive_courier_->post({letter_of(notice, input)});
        } else {
            letters.push_back(letter_of(notice, input));
        }
    }

    const std::optional<Announcer::Told> told = announcer_.told();
    if (told != told_) handover_.told = told ? std::optional{told_for_restart(*told)} : std::nullopt;
    told_ = told;
    if (!told) courier_.withdraw_reminders();
    courier_.post(std::move(letters), handover_);
}

void Notifier::handle(const Input& input, const Leave& leave) {
    if (leave.farewell.empty()) {
        courier_.post({}, Handover{.is_at_rest = true});
        return;
    }

    std::vector<Letter> letters;
    if (const auto notice = standstill_notice(bench_.notify, Hindrance::stopped, leave.farewell, false)) {
        letters.push_back(letter_of(*notice, input));
    }
    const Handover::Told told{.hindrance = Hindrance::stopped, .at = wall_now()};
    courier_.post(std::move(letters), Handover{.farewell = leave.farewell, .told = told});
}

Letter Notifier::letter_of(const Notice& notice, const Input& input) {
    const bool is_of_seen_run = notice.entry.run == seen_program_.run;
    return write_letter(notice, {.bench = bench_.name,
                                 .simulated = input.simulated,
                                 .at = input.at,
                                 .campaign = campaign_name(notice.entry.run.campaign),
                                 .program = is_of_seen_run ? seen_program_.program.get() : nullptr,
                                 .program_position = seen_program_.position});
}

/// The snapshots have most names, so that a notification rarely depends on the database.
std::optional<std::string> Notifier::campaign_name(CampaignId campaign) {
    if (campaign == 0) return std::nullopt;
    if (const auto known = campaign_names_.find(campaign); known != campaign_names_.end()) return known->second;

    std::unique_lock lock{mutex_};
    const std::shared_ptr<LiveStore> store = store_;
    lock.unlock();
    try {
        if (!store) {
            Database database = open_database(database_path_, Access::read);
            return campaign_with_id(database, campaign).name;
        }
        StoreConnection connection{store, Access::read};
        return campaign_names_[campaign] = campaign_with_id(connection.database(), campaign).name;
    } catch (const std::exception&) {
        // The event may be that the database has failed.
        return std::nullopt;
    }
}

}  // namespace twistbench
