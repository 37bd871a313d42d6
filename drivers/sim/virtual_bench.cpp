#include "drivers/sim/virtual_bench.hpp"

#include <algorithm>
#include <chrono>
#include <cstddef>
#include <utility>

namespace twistbench {
namespace {

using namespace std::chrono_literals;

constexpr Instant boot{1h};
constexpr Duration round_trip = 100us;
constexpr const char* no_answer = "no answer";
/// Room for the inputs of the usual instrument.
constexpr std::size_t usual_readings = 4;

}  // namespace

VirtualBench::VirtualBench(Bench bench)
    : bench_{std::move(bench)}, now_{boot}, plant_{bench_, boot}, devices_(bench_.instruments.size()) {}

Plant& VirtualBench::plant() {
    plant_.advance(now_);
    for (Device& device : devices_) device.may_show_news = true;
    return plant_;
}

void VirtualBench::send(const Command& command) {
    std::erase_if(commands_, [&](const Command& older) { return older.has_output_of(command); });
    const auto less_urgent = std::find_if(commands_.begin(), commands_.end(),
                                          [&](const Command& other) { return other.rank() > command.rank(); });
    commands_.insert(less_urgent, command);
}

Instant VirtualBench::next_poll(InstrumentId id) const {
    const Device& device = devices_[id];
    const InstrumentConfig& instrument = bench_.instruments[id];
    if (device.written_since_poll) return now_;
    if (device.may_show_news) return device.last_poll + instrument.poll;

    // Two polls in each `stale_after`, with time to spare.
    const Instant to_stay_fresh = device.last_poll + std::max(instrument.poll, instrument.stale_after * 2 / 5);
    if (instrument.is_chamber()) return to_stay_fresh;
    const Instant change = plant_.next_change();
    if (change > to_stay_fresh + instrument.poll) return to_stay_fresh;

    // The last regular poll before the change. The one after it follows as `may_show_news`.
    const Duration quiet = std::min(change, to_stay_fresh) - device.last_poll - round_trip;
    const Duration::rep periods = std::max<Duration::rep>(1, quiet / instrument.poll);
    return device.last_poll + periods * instrument.poll;
}

/// Moves the time on by a round trip, and the plant to the middle of that, where the instrument acts.
Window VirtualBench::exchange(InstrumentId id, Instant start) {
    const Instant middle = start + round_trip / 2;
    if (plant_.next_change() <= middle) {
        for (InstrumentId other = 0; other < devices_.size(); ++other) {
            if (!bench_.instruments[other].is_chamber()) devices_[other].may_show_news = true;
        }
    }
    plant_.advance(middle);
    if (devices_[id].reachable && bench_.instruments[id].is_fed_by_traffic()) plant_.feed_watchdog();

    now_ = start + round_trip;
    return {.sent = start, .arrived = now_};
}

Reading VirtualBench::read(const SignalConfig& signal, Window when) {
    Reading reading{.signal = signal.signal, .when = when};
    if (!is_per_channel(signal.signal)) {
        reading.value = plant_.read(signal.signal);
        return reading;
    }

    reading.first = {signal.channels.low};
    reading.channels.reserve(static_cast<std::size_t>(bench_.channels));
    for (ChannelId channel = reading.first; channel.number <= signal.channels.high; ++channel.number) {
        reading.channels.push_back(plant_.read(signal.signal, channel));
    }
    return reading;
}

BenchEvent VirtualBench::poll(InstrumentId id, Instant start) {
    const Window when = exchange(id, start);
    Device& device = devices_[id];
    device.last_poll = start;
    device.may_show_news = false;
    device.written_since_poll = false;
    if (!device.reachable) return LinkTrouble{.instrument = id, .reason = no_answer};

    const InstrumentConfig& instrument = bench_.instruments[id];
    Poll result{.instrument = id, .finished = when.arrived};
    result.readings.reserve(usual_readings);
    for (const SignalConfig& signal : instrument.signals) {
        if (is_output(signal.signal) || signal.signal == Signal::alarm) continue;
        result.readings.push_back(read(signal, when));
    }
    if (plant_.mishaps().chamber_alarm && instrument.offers(Signal::temperature)) result.alarm = "simulated alarm";
    return result;
}

BenchEvent VirtualBench::carry_out(const Command& command) {
    const Window when = exchange(command.instrument, now_);
    Device& device = devices_.at(command.instrument);
    if (!device.reachable) return Written{.command = command, .finished = when.arrived, .error = no_answer};

    plant_.write(command.signal, command.value, command.channel);
    if (command.signal != Signal::heartbeat) device.written_since_poll = true;
    return Written{.command = command, .finished = when.arrived};
}

std::optional<BenchEvent> VirtualBench::next(Instant until) {
    if (!commands_.empty()) {
        const Command command = commands_.front();
        commands_.pop_front();
        return carry_out(command);
    }

    InstrumentId first = 0;
    Instant first_due = never;
    for (InstrumentId id = 0; id < devices_.size(); ++id) {
        const Instant due = next_poll(id);
        if (due >= first_due) continue;
        first = id;
        first_due = due;
    }
    if (first_due <= until) return poll(first, std::max(first_due, now_));

    now_ = std::max(now_, until);
    return std::nullopt;
}

void VirtualBench::sleep(Duration duration) {
    now_ += duration;
    plant();
}

void VirtualBench::abandon(Duration duration) {
    commands_.clear();
    sleep(duration);
}

}  // namespace twistbench
