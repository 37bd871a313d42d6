#include "drivers/sim/virtual_bench.hpp"

namespace twistbench {
namespace {

using namespace std::chrono_literals;

constexpr Instant boot{1h};
constexpr Duration round_trip = 100us;

}  // namespace

VirtualBench::VirtualBench(Bench bench)
    : bench_{std::move(bench)}, now_{boot}, plant_{bench_, boot}, links_(bench_.instruments.size()) {}

Plant& VirtualBench::plant() {
    plant_.advance(now_);
    for (Link& link : links_) link.eager = true;
    return plant_;
}

void VirtualBench::send(const Command& command) {
    std::erase_if(commands_, [&](const Command& older) { return older.has_output_of(command); });
    commands_.insert(std::find_if(commands_.begin(), commands_.end(),
                                  [&](const Command& other) { return other.rank() > command.rank(); }),
                     command);
}

Instant VirtualBench::next_poll(InstrumentId id) const {
    const Link& link = links_[id];
    const InstrumentConfig& instrument = bench_.instruments[id];
    if (link.written) return now_;
    const Instant regular = link.last_poll + instrument.poll;
    if (link.eager) return regular;
    const Instant fresh = link.last_poll + std::max(instrument.poll, instrument.stale_after * 2 / 5);
    const Instant change = instrument.is_chamber() ? never : plant_.next_change();
    if (change > fresh + instrument.poll) return fresh;
    // The last regular poll before the change; the one after it follows as `eager`.
    return link.last_poll +
           std::max<Duration::rep>(1, (std::min(change, fresh) - link.last_poll - round_trip) / instrument.poll) *
               instrument.poll;
}

Window VirtualBench::exchange(InstrumentId id, Instant start) {
    now_ = start + round_trip;
    if (plant_.next_change() <= start + round_trip / 2) {
        for (InstrumentId other = 0; other < links_.size(); ++other)
            links_[other].eager |= !bench_.instruments[other].is_chamber();
    }
    plant_.advance(start + round_trip / 2);
    const InstrumentConfig& instrument = bench_.instruments[id];
    if (links_[id].up && instrument.is_fed_by_traffic()) plant_.feed_watchdog();
    return {start, now_};
}

BenchEvent VirtualBench::poll(InstrumentId id, Instant start) {
    const Window when = exchange(id, start);
    Link& link = links_[id];
    link = {.last_poll = start, .eager = false, .up = link.up};
    if (!link.up) return LinkTrouble{id, "no answer"};
    const InstrumentConfig& instrument = bench_.instruments[id];
    Poll poll{id, when.arrived};
    poll.readings.reserve(4);
    for (const SignalConfig& signal : instrument.signals) {
        if (is_output(signal.signal) || signal.signal == Signal::alarm) continue;
        Reading& reading = poll.readings.emplace_back(Reading{signal.signal, when});
        if (!is_per_channel(signal.signal)) {
            reading.value = plant_.read(signal.signal);
            continue;
        }
        reading.first = {signal.channels.low};
        reading.channels.reserve(static_cast<std::size_t>(bench_.channels));
        for (int channel = signal.channels.low; channel <= signal.channels.high; ++channel)
            reading.channels.push_back(plant_.read(signal.signal, {channel}));
    }
    if (instrument.offers(Signal::temperature) && plant_.mishaps().chamber_alarm) poll.alarm = "simulated alarm";
    return poll;
}

BenchEvent VirtualBench::carry_out(const Command& command) {
    const Window when = exchange(command.instrument, now_);
    Link& link = links_.at(command.instrument);
    if (!link.up) return Written{command, when.arrived, "no answer"};
    plant_.write(command.signal, command.value, command.channel);
    if (command.signal != Signal::heartbeat) link.written = true;
    return Written{command, when.arrived};
}

std::optional<BenchEvent> VirtualBench::next(Instant until) {
    if (!commands_.empty()) {
        const Command command = commands_.front();
        commands_.pop_front();
        return carry_out(command);
    }
    InstrumentId first = 0;
    Instant due = never;
    for (InstrumentId id = 0; id < links_.size(); ++id) {
        if (const Instant own = next_poll(id); own < due) std::tie(first, due) = std::pair{id, own};
    }
    if (due <= until) return poll(first, std::max(due, now_));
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
