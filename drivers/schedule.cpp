#include "drivers/schedule.hpp"

#include <algorithm>
#include <chrono>
#include <utility>

namespace twistbench {
namespace {

using namespace std::chrono_literals;

constexpr Duration first_back_off = 50ms;
constexpr Duration longest_back_off = 2s;
constexpr Duration resting_period = 100ms;

/// The gap between polls that leaves an instrument's readings well clear of going stale.
Duration longest_poll_gap(const InstrumentConfig& instrument) {
    return instrument.stale_after / 4;
}

/// How long a command may wait for its turn.
Duration longest_wait(const Command& command, const InstrumentConfig& instrument) {
    // These two keep HV on, on the word of a control loop that may have changed its mind since.
    if (command.switches_hv_on()) return instrument.timeout;
    if (command.signal == Signal::heartbeat) return instrument.timeout;
    return 10 * instrument.stale_after;
}

}  // namespace

std::vector<std::vector<InstrumentId>> instruments_by_link(const Bench& bench) {
    std::vector<std::vector<InstrumentId>> links;
    for (InstrumentId id = 0; id < bench.instruments.size(); ++id) {
        const auto shared = std::find_if(links.begin(), links.end(), [&](const std::vector<InstrumentId>& link) {
            return bench.instruments[link.front()].link.endpoint() == bench.instruments[id].link.endpoint();
        });
        if (shared == links.end()) {
            links.push_back({id});
        } else {
            shared->push_back(id);
        }
    }
    return links;
}

Instant LinkSchedule::Station::poll_due(Pace pace) const {
    if (!connected) return retry_at;
    // The effect of a write is read at once.
    if (written_since_poll) return polled_at;
    if (pace != Pace::resting) return due_at;
    return std::max(due_at, polled_at + std::min(resting_period, longest_poll_gap(*config)));
}

bool LinkSchedule::Station::is_starving(Instant now, Pace pace) const {
    if (!connected) return false;
    if (now < poll_due(pace)) return false;
    return now - polled_at > longest_poll_gap(*config);
}

bool LinkSchedule::Station::read_backs_may_wait(Instant now, Pace pace) const {
    if (pace != Pace::steady) return false;
    if (written_since_poll) return false;
    if (!config->offers(Signal::trip)) return false;

    // The next poll must still come in time to see a dip, even if it is half a period late.
    const Instant next_poll_at_latest = now + config->poll * 3 / 2;
    return next_poll_at_latest < polled_whole_at + shortest_dip;
}

LinkSchedule::LinkSchedule(const Bench& bench, const std::vector<InstrumentId>& instruments)
    : cold_switching_{bench.detection.cold_switching} {
    for (const InstrumentId id : instruments) {
        const Station added{.id = id, .config = &bench.instruments.at(id)};
        if (added.config->offers(Signal::hv_on)) {
            stations_.insert(stations_.begin(), added);
        } else {
            stations_.push_back(added);
        }
    }
}

std::vector<InstrumentId> LinkSchedule::instruments() const {
    std::vector<InstrumentId> ids;
    ids.reserve(stations_.size());
    for (const Station& one : stations_) ids.push_back(one.id);
    return ids;
}

const LinkSchedule::Station& LinkSchedule::station(InstrumentId instrument) const {
    return *std::ranges::find(stations_, instrument, &Station::id);
}

LinkSchedule::Station& LinkSchedule::station(InstrumentId instrument) {
    return *std::ranges::find(stations_, instrument, &Station::id);
}

void LinkSchedule::enqueue(const Command& command, Instant now) {
    std::erase_if(waiting_, [&](const Write& older) { return older.command.has_output_of(command); });

    const auto less_urgent = std::find_if(waiting_.begin(), waiting_.end(),
                                          [&](const Write& other) { return other.command.rank() > command.rank(); });
    waiting_.insert(less_urgent, {.command = command, .waiting_since = now});
}

bool LinkSchedule::hv_off_is_waiting() const {
    return has_waiting() && waiting_.front().command.switches_hv_off();
}

std::deque<LinkSchedule::Write> LinkSchedule::drop_waiting() {
    return std::exchange(waiting_, {});
}

const LinkSchedule::Station& LinkSchedule::first_due(Pace pace) const {
    return *std::ranges::min_element(stations_, {}, [pace](const Station& one) { return one.poll_due(pace); });
}

bool LinkSchedule::write_goes_first(const Station& to_poll, Instant now, Pace pace) const {
    if (!has_waiting()) return false;
    if (hv_off_is_waiting()) return true;
    if (to_poll.connected && to_poll.owes_voltage_read) return false;

    // A long row of writes must not let the readings go stale: writes and polls then take turns.
    if (!wrote_last_) return true;
    return !to_poll.is_starving(now, pace);
}

LinkSchedule::Step LinkSchedule::next(Instant now, Pace pace) {
    const Station& to_poll = first_due(pace);
    const auto awaits_poll = [](const Station& one) {
        return one.connected && (one.written_since_poll || one.owes_voltage_read);
    };

    auto chosen = waiting_.end();
    if (write_goes_first(to_poll, now, pace)) {
        chosen = waiting_.begin();
    } else if (std::ranges::none_of(stations_, awaits_poll)) {
        // On a slow link a heartbeat is due at every turn, and would use them all. So one other write may follow it.
        chosen = std::ranges::find_if(waiting_, [&](const Write& write) {
            return write.command.signal != Signal::heartbeat && is_connected(write.command.instrument);
        });
    }

    wrote_last_ = chosen != waiting_.end();
    if (wrote_last_) {
        const Write write = *chosen;
        waiting_.erase(chosen);
        return write;
    }

    const Instant due = to_poll.poll_due(pace);
    if (now < due) return Idle{.until = due};
    return PollTurn{.instrument = to_poll.id};
}

bool LinkSchedule::may_try(const Command& command, Instant now) const {
    if (command.switches_hv_off()) return true;
    const Station& target = station(command.instrument);
    return target.connected || now >= target.retry_at;
}

bool LinkSchedule::is_too_old(const Write& write, Instant now) const {
    if (write.command.makes_safe()) return false;
    return now - write.waiting_since > longest_wait(write.command, *station(write.command.instrument).config);
}

void LinkSchedule::write_ended(const Command& command) {
    // A heartbeat changes nothing that a poll could show.
    if (command.signal == Signal::heartbeat) return;
    Station& written = station(command.instrument);
    written.written_since_poll = true;

    // With cold switching HV goes off at each breakdown, and only a read before it has decayed can prove its monitor.
    const bool can_prove_monitor = cold_switching_ && written.config->offers(Signal::voltage);
    written.owes_voltage_read = can_prove_monitor && command.switches_hv_off();
}

Instant LinkSchedule::poll_due(InstrumentId instrument, Pace pace) const {
    return station(instrument).poll_due(pace);
}

LinkSchedule::PollPlan LinkSchedule::start_poll(InstrumentId instrument, Instant now, Pace pace) {
    Station& polled = station(instrument);
    const PollPlan plan{.instrument = instrument,
                        .started = now,
                        .reads = polled.read_backs_may_wait(now, pace) ? Reads::trips : Reads::usual,
                        .after_write = polled.written_since_poll};
    polled.written_since_poll = false;
    polled.owes_voltage_read = false;
    polled.polled_at = now;

    // Polls keep to a grid, so that the period does not grow by each wake-up's delay. One that is early, or a whole
    // period late, starts a new grid.
    const Duration period = polled.config->poll;
    const bool on_grid = polled.due_at <= now && now < polled.due_at + period;
    if (on_grid) {
        polled.due_at += period;
    } else {
        polled.due_at = now + period;
    }
    return plan;
}

void LinkSchedule::poll_answered(const PollPlan& plan) {
    Station& polled = station(plan.instrument);
    polled.back_off = {};
    if (plan.reads != Reads::trips) polled.polled_whole_at = plan.started;
}

void LinkSchedule::poll_at_once(InstrumentId instrument) {
    station(instrument).written_since_poll = true;
}

bool LinkSchedule::is_connected(InstrumentId instrument) const {
    return station(instrument).connected;
}

void LinkSchedule::connected(InstrumentId instrument) {
    station(instrument).connected = true;
}

void LinkSchedule::disconnected(InstrumentId instrument) {
    station(instrument).connected = false;
}

void LinkSchedule::failed(InstrumentId instrument, Instant now) {
    Station& lost = station(instrument);
    lost.connected = false;
    lost.back_off = std::clamp(2 * lost.back_off, first_back_off, longest_back_off);
    lost.retry_at = now + lost.back_off;
}

}  // namespace twistbench
