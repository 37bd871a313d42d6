#include "drivers/sim/virtual_bench.hpp"

#include <algorithm>
#include <chrono>
#include <utility>
#include <variant>

namespace twistbench {
namespace {

using namespace std::chrono_literals;

constexpr Instant boot{1h};
constexpr Duration round_trip = 100us;
constexpr const char* no_answer = "no answer";

/// The inputs that give readings, in the order in which they are read.
std::vector<const SignalConfig*> inputs_of(const InstrumentConfig& instrument) {
    std::vector<const SignalConfig*> inputs;
    for (const SignalConfig& signal : instrument.signals) {
        if (is_output(signal.signal) || signal.signal == Signal::alarm) continue;
        inputs.push_back(&signal);
    }
    std::ranges::sort(inputs, {}, [](const SignalConfig* input) { return read_order(input->signal); });
    return inputs;
}

}  // namespace

VirtualBench::VirtualBench(Bench bench) : bench_{std::move(bench)}, now_{boot}, plant_{bench_, boot} {
    for (const InstrumentConfig& instrument : bench_.instruments) {
        devices_.push_back({.is_chamber = instrument.is_chamber(), .inputs = inputs_of(instrument)});
    }
    start_links();
}

void VirtualBench::start_links() {
    links_.clear();
    for (const std::vector<InstrumentId>& instruments : instruments_by_link(bench_)) {
        for (const InstrumentId id : instruments) {
            devices_[id].link = links_.size();
            devices_[id].filter = {};
            devices_[id].audit = {};
        }
        links_.emplace_back(bench_, instruments);
    }
    pace_ = Pace::full;
    failed_write_.reset();
}

Plant& VirtualBench::plant() {
    plant_.advance(now_);
    const int polls = std::max(polls_after_a_change, bench_.detection.confirm);
    for (Device& device : devices_) device.owe_polls(polls);
    return plant_;
}

bool VirtualBench::is_cut_by_door(const InstrumentConfig& instrument) const {
    if (!bench_.simulation.door_cuts_supply || !plant_.mishaps().door_open) return false;
    return instrument.offers(Signal::hv_on);
}

/// A supply that the door cuts off loses its power, unless it also reads the door. Then it is only inhibited.
bool VirtualBench::is_reachable(InstrumentId instrument) const {
    const InstrumentConfig& config = bench_.instruments[instrument];
    if (is_cut_by_door(config) && !config.offers(Signal::interlock_ok)) return false;
    return devices_.at(instrument).reachable;
}

std::optional<std::string> VirtualBench::alarm_of(const InstrumentConfig& instrument) const {
    if (plant_.mishaps().chamber_alarm && instrument.offers(Signal::temperature)) return "simulated alarm";
    if (is_cut_by_door(instrument)) return "inhibit";
    return std::nullopt;
}

void VirtualBench::send(const Command& command) {
    link_of(command.instrument).enqueue(command, now_);
}

void VirtualBench::sleep(Duration duration) {
    now_ += duration;
    plant();
}

void VirtualBench::abandon(Duration duration) {
    start_links();
    sleep(duration);
}

// Which link is asked for its next step, and when. Real links work side by side, and these take turns.

std::optional<BenchEvent> VirtualBench::next(Instant until) {
    if (failed_write_) return std::exchange(failed_write_, std::nullopt);
    if (LinkSchedule* link = link_with_commands()) return take_step(*link);

    InstrumentId first = 0;
    Instant first_due = never;
    for (InstrumentId id = 0; id < devices_.size(); ++id) {
        const Instant due = next_poll(id);
        if (due >= first_due) continue;
        first = id;
        first_due = due;
    }

    now_ = std::max(now_, std::min(first_due, until));
    if (first_due > until) return std::nullopt;
    return take_step(link_of(first));
}

/// Null when no command waits. HV-off never waits for another link.
LinkSchedule* VirtualBench::link_with_commands() {
    for (LinkSchedule& link : links_) {
        if (link.hv_off_is_waiting()) return &link;
    }
    for (LinkSchedule& link : links_) {
        if (link.has_waiting()) return &link;
    }
    return nullptr;
}

/// Never sooner than the schedule says.
Instant VirtualBench::next_poll(InstrumentId id) const {
    const Device& device = devices_[id];
    const Instant due = links_[device.link].poll_due(id, pace_);
    if (device.polls_owed > 0) return due;
    if (!device.is_chamber && plant_.is_restless()) return due;
    return std::max(due, next_telling_poll(id));
}

/// The next poll that is needed while nothing but the plant's own course changes.
Instant VirtualBench::next_telling_poll(InstrumentId id) const {
    const Device& device = devices_[id];
    const InstrumentConfig& instrument = bench_.instruments[id];

    // Two polls in each `stale_after`, with time to spare.
    const Instant to_stay_fresh = device.last_poll + std::max(instrument.poll, instrument.stale_after * 2 / 5);
    if (device.is_chamber) return to_stay_fresh;
    const Instant change = plant_.next_change();
    if (change > to_stay_fresh + instrument.poll) return to_stay_fresh;

    // The last regular poll before the change. The one after it is owed then.
    const Duration quiet = std::min(change, to_stay_fresh) - device.last_poll - round_trip;
    const Duration::rep periods = std::max<Duration::rep>(1, quiet / instrument.poll);
    return device.last_poll + periods * instrument.poll;
}

// The steps.

std::optional<BenchEvent> VirtualBench::take_step(LinkSchedule& link) {
    const LinkSchedule::Step step = link.next(now_, pace_);
    if (const auto* write = std::get_if<LinkSchedule::Write>(&step)) return carry_out(*write);
    if (const auto* turn = std::get_if<LinkSchedule::PollTurn>(&step)) return poll(turn->instrument);
    return std::nullopt;
}

BenchEvent VirtualBench::carry_out(const LinkSchedule::Write& write) {
    const Command& command = write.command;
    const InstrumentId id = command.instrument;
    LinkSchedule& link = link_of(id);
    link.write_ended(command);
    if (command.signal != Signal::heartbeat) devices_[id].owe_polls(1);

    if (!link.may_try(command, now_)) return Written{.command = command, .finished = now_, .error = no_answer};
    if (link.is_too_old(write, now_)) return Written{.command = command, .finished = now_, .error = waited_too_long};

    const Window when = exchange(id);
    if (!is_reachable(id)) {
        failed_write_ = Written{.command = command, .finished = when.arrived, .error = no_answer};
        return lose_connection(id);
    }

    // HV-off does not wait for the instrument to be set up.
    if (!command.switches_hv_off()) link.connected(id);
    plant_.write(command.signal, command.value, command.channel);
    devices_[id].audit.note_written(command, when.sent);
    return Written{.command = command, .finished = when.arrived};
}

BenchEvent VirtualBench::poll(InstrumentId id) {
    Device& device = devices_[id];
    LinkSchedule& link = link_of(id);
    const LinkSchedule::PollPlan plan = link.start_poll(id, now_, pace_);
    const Window when = exchange(id);
    if (!is_reachable(id)) return lose_connection(id);
    link.connected(id);
    link.poll_answered(plan);

    Poll result{.instrument = id, .finished = when.arrived};
    result.readings.reserve(device.inputs.size());
    device.filter.start_poll(plan.reads);
    for (const SignalConfig* input : device.inputs) {
        if (!device.filter.wants(input->signal)) continue;
        result.readings.push_back(read(*input, when));
        device.filter.take(result.readings.back());
    }
    result.alarm = alarm_of(bench_.instruments[id]);
    result.drifts = device.audit.read_back(plant_, when.sent);

    device.last_poll = plan.started;
    if (device.filter.skips_read_backs()) {
        device.owe_polls(1);
    } else if (device.polls_owed > 0) {
        --device.polls_owed;
    }
    return result;
}

/// Moves the time on by a round trip, and the plant to the middle of that, where the instrument acts.
Window VirtualBench::exchange(InstrumentId id) {
    const Window when{.sent = now_, .arrived = now_ + round_trip};
    const Instant middle = now_ + round_trip / 2;
    now_ = when.arrived;

    if (plant_.next_change() <= middle) {
        for (Device& device : devices_) {
            if (!device.is_chamber) device.owe_polls(bench_.detection.confirm);
        }
    }
    plant_.advance(middle);
    if (is_reachable(id) && bench_.instruments[id].is_fed_by_traffic()) plant_.feed_watchdog();
    return when;
}

LinkTrouble VirtualBench::lose_connection(InstrumentId id) {
    link_of(id).failed(id, now_);
    devices_[id].audit.make_due();
    devices_[id].owe_polls(1);
    return {.instrument = id, .reason = no_answer};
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

}  // namespace twistbench
