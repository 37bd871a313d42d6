#include "daemon/service/notifier.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "daemon/report/json.hpp"
#include "daemon/os/command.hpp"
#include "daemon/service/logging.hpp"
#include "daemon/os/priority.hpp"
#include "daemon/store/queries.hpp"
#include "daemon/store/schema.hpp"

namespace twistbench {
namespace {

constexpr std::size_t most_waiting = 1000;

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

bool Notifier::wants(const LogEntry& entry) const {
    return !rules_.command.empty() &&
           std::find(rules_.events.begin(), rules_.events.end(), entry.kind) != rules_.events.end();
}

void Notifier::take(const LogEntry& entry, WallTime at, bool simulated) {
    const std::lock_guard lock{mutex_};
    // A fault must not wait behind a row of breakdowns for a slow command.
    const auto behind = entry.kind == EventKind::fault
                            ? std::find_if(waiting_.begin(), waiting_.end(),
                                           [](const Notice& other) { return other.entry.kind != EventKind::fault; })
                            : waiting_.end();
    waiting_.insert(behind, {entry, at, simulated});
    if (waiting_.size() > most_waiting) waiting_.pop_back();
    wake_.notify_one();
}

std::string Notifier::document(const Notice& notice) const {
    const LogEntry& entry = notice.entry;
    Json json{{"event", name_of(entry.kind)},           {"at", iso_time(notice.at)},     {"bench", bench_name_},
              {"simulated", notice.simulated}, {"level", name_of(entry.level)}, {"message", entry.message}};
    try {
        Database database = open_database(database_path_, Access::read);
        if (entry.run.campaign != 0) json["campaign"] = campaign_with_id(database, entry.run.campaign).name;
    } catch (const std::exception&) {
        // The event may be that the database has failed.
        json["campaign"] = nullptr;
    }
    if (entry.run.number != 0) json["run"] = entry.run.number;
    if (entry.channel.number != 0) json["channel"] = entry.channel.number;
    if (entry.life)
        json.update({{"outcome", name_of(entry.life->outcome)},
                     {"lifespan_s", entry.life->value_s},
                     {"low_s", entry.life->low_s},
                     {"high_s", or_null(entry.life->high_s)}});
    return json_text(json) + '\n';
}

void Notifier::work() {
    yield_to_control();
    while (true) {
        std::unique_lock lock{mutex_};
        wake_.wait(lock, [&] { return stop_by_ || !waiting_.empty(); });
        if (waiting_.empty() || (stop_by_ && BenchClock::now() > *stop_by_)) return;
        const Notice notice = std::move(waiting_.front());
        waiting_.pop_front();
        lock.unlock();
        if (const std::string failure = run_command(rules_.command, document(notice), rules_.timeout);
            !failure.empty()) {
            log_line(Level::warning, fmt::format("The notification of {} failed: {}. Check {} under [notify].",
                                                 name_of(notice.entry.kind), failure, rules_.command.front()));
        }
    }
}

}  // namespace twistbench
