#include "daemon/service/notifier.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cstddef>
#include <exception>
#include <utility>

#include "daemon/os/command.hpp"
#include "daemon/os/priority.hpp"
#include "daemon/report/json.hpp"
#include "daemon/service/logging.hpp"
#include "daemon/service/store_connection.hpp"
#include "daemon/store/queries.hpp"
#include "daemon/store/schema.hpp"
#include "drivers/bench_io.hpp"

namespace twistbench {
namespace {

constexpr std::size_t most_waiting_notices = 1000;

}  // namespace

Notifier::Notifier(const Bench& bench, std::string database_path)
    : rules_{bench.notify}, bench_name_{bench.name}, database_path_{std::move(database_path)} {}

Notifier::~Notifier() {
    {
        const std::lock_guard lock{mutex_};
        stop_by_ = BenchClock::now() + rules_.timeout;
    }
    wake_.notify_one();
    thread_.join();
}

void Notifier::follow(std::shared_ptr<LiveStore> store) {
    const std::lock_guard lock{mutex_};
    store_ = std::move(store);
}

bool Notifier::wants(const LogEntry& entry) const {
    if (rules_.command.empty()) return false;
    return std::find(rules_.events.begin(), rules_.events.end(), entry.kind) != rules_.events.end();
}

void Notifier::take(const LogEntry& entry, WallTime at, bool simulated) {
    const auto is_fault = [](const Notice& notice) { return notice.entry.kind == EventKind::fault; };
    Notice notice{.entry = entry, .at = at, .simulated = simulated};

    const std::lock_guard lock{mutex_};
    // A fault must not wait behind a row of breakdowns for a slow command.
    auto place = waiting_.end();
    if (is_fault(notice)) place = std::find_if_not(waiting_.begin(), waiting_.end(), is_fault);
    waiting_.insert(place, std::move(notice));
    if (waiting_.size() > most_waiting_notices) waiting_.pop_back();
    wake_.notify_one();
}

void Notifier::work() {
    yield_to_control();
    while (const std::optional<Notice> notice = await_notice()) send(*notice);
}

std::optional<Notifier::Notice> Notifier::await_notice() {
    std::unique_lock lock{mutex_};
    wake_.wait(lock, [&] { return stop_by_ || !waiting_.empty(); });
    const bool out_of_time = stop_by_ && BenchClock::now() > *stop_by_;
    if (waiting_.empty() || out_of_time) return std::nullopt;

    Notice notice = std::move(waiting_.front());
    waiting_.pop_front();
    return notice;
}

void Notifier::send(const Notice& notice) const {
    const std::optional<std::string> failure = run_command(rules_.command, document(notice), rules_.timeout);
    if (!failure) return;
    log_line(Level::warning, fmt::format("The notification of {} failed: {}. Check {} under [notify].",
                                         name_of(notice.entry.kind), *failure, rules_.command.front()));
}

std::string Notifier::campaign_name(CampaignId campaign) const {
    std::unique_lock lock{mutex_};
    const std::shared_ptr<LiveStore> store = store_;
    lock.unlock();

    if (!store) {
        Database database = open_database(database_path_, Access::read);
        return campaign_with_id(database, campaign).name;
    }
    StoreConnection connection{store, Access::read};
    return campaign_with_id(connection.database(), campaign).name;
}

std::string Notifier::document(const Notice& notice) const {
    const LogEntry& entry = notice.entry;
    Json json;
    json["event"] = name_of(entry.kind);
    json["at"] = iso_time(notice.at);
    json["bench"] = bench_name_;
    json["simulated"] = notice.simulated;
    json["level"] = name_of(entry.level);
    json["message"] = entry.message;

    try {
        if (entry.run.campaign != 0) json["campaign"] = campaign_name(entry.run.campaign);
    } catch (const std::exception&) {
        // The event may be that the database has failed.
        json["campaign"] = nullptr;
    }
    if (entry.run.number != 0) json["run"] = entry.run.number;
    if (entry.channel.number != 0) json["channel"] = entry.channel.number;
    if (entry.life) {
        json["outcome"] = name_of(entry.life->outcome);
        json["lifespan_s"] = entry.life->value_s;
        json["low_s"] = entry.life->low_s;
        json["high_s"] = or_null(entry.life->high_s);
    }
    return json_text(json) + '\n';
}

}  // namespace twistbench
