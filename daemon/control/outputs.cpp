#include "daemon/control/outputs.hpp"

#include <fmt/format.h>

#include <algorithm>

namespace twistbench {
namespace {

constexpr Duration retry_after = std::chrono::milliseconds{100};
/// The largest heartbeat is even, so that one on a coil alternates across the wrap too.
constexpr double largest_heartbeat = 30000;

}  // namespace

Outputs::Outputs(const Bench& bench) : bench_{bench} {
    for (InstrumentId id = 0; id < bench.instruments.size(); ++id) {
        for (const SignalConfig& signal : bench.instruments[id].signals) {
            if (signal.signal == Signal::heartbeat) {
                hearts_.push_back({{0, id, signal.signal}, signal.period});
            } else if (is_output(signal.signal)) {
                for (int channel = signal.channels.low; channel <= signal.channels.high; ++channel)
                    ports_.push_back({{0, id, signal.signal, {channel}}});
            }
        }
    }
    std::stable_sort(ports_.begin(), ports_.end(), [](const Port& a, const Port& b) {
        return std::pair{a.command.signal, a.command.channel} < std::pair{b.command.signal, b.command.channel};
    });
    for (const Port& port : ports_) {
        for (std::size_t later = slot(port.command.signal) + 1; later < starts_.size(); ++later) ++starts_[later];
    }
}

void Outputs::want(Signal signal, double value, ChannelId channel) {
    std::size_t first = starts_[slot(signal)];
    std::size_t end = starts_[slot(signal) + 1];
    if (is_per_channel(signal)) {
        first += channel.index();
        end = std::min(end, first + 1);
    }
    for (std::size_t i = first; i < end; ++i) {
        Port& port = ports_[i];
        if (port.wanted && port.command.value == value) continue;
        port = {.command = port.command, .wanted = true, .due = true, .unsettled_since = port.unsettled_since};
        port.command.value = value;
        busy_ = true;
    }
}

void Outputs::release(Signal signal) {
    for (std::size_t i = starts_[slot(signal)]; i < starts_[slot(signal) + 1]; ++i) {
        if (ports_[i].wanted) ports_[i] = {ports_[i].command};
    }
}

void Outputs::repeat(Signal signal, When when) {
    for (std::size_t i = starts_[slot(signal)]; i < starts_[slot(signal) + 1]; ++i) {
        Port& port = ports_[i];
        port.due |= port.wanted && !port.command.switches_hv_on() && (when == When::now || !port.in_flight);
        busy_ = true;
    }
}

void Outputs::repeat_all(std::optional<InstrumentId> only) {
    for (Port& port : ports_) {
        port.due |= port.wanted && !port.in_flight && !port.command.switches_hv_on() &&
                    only.value_or(port.command.instrument) == port.command.instrument;
    }
    busy_ = true;
}

void Outputs::take(const Written& written) {
    if (written.command.signal == Signal::heartbeat) return;
    for (Port& port : ports_) {
        if (!port.in_flight || port.command.id != written.command.id) continue;
        port.in_flight = false;
        port.error = written.error;
        port.confirmed = written.error.empty();
        if (port.confirmed) {
            port.unsettled_since.reset();
        } else {
            port.due = !port.command.switches_hv_on();
            port.not_before = written.finished + retry_after;
        }
    }
}

void Outputs::issue(Instant now, std::vector<Command>& commands) {
    if (!std::exchange(busy_, false)) return;
    for (Port& port : ports_) {
        if (port.due && now >= port.not_before) {
            port.command.id = ++last_id_;
            commands.push_back(port.command);
            port.due = false;
            port.in_flight = true;
            port.unsettled_since = port.unsettled_since.value_or(now);
        }
        busy_ |= port.due || port.unsettled_since;
    }
}

bool Outputs::beat(Instant now, std::vector<Command>& commands) {
    bool any = false;
    for (Heart& heart : hearts_) {
        if (now < heart.next) continue;
        heart.next = std::max(heart.next + heart.period, now + heart.period / 2);
        heart.command.id = ++last_id_;
        heart.command.value = heart.command.value == largest_heartbeat ? 1 : heart.command.value + 1;
        commands.push_back(heart.command);
        any = true;
    }
    return any;
}

bool Outputs::confirmed(Signal signal) const {
    for (std::size_t i = starts_[slot(signal)]; i < starts_[slot(signal) + 1]; ++i) {
        if (!ports_[i].confirmed) return false;
    }
    return true;
}

bool Outputs::settled() const {
    return !busy_ || std::none_of(ports_.begin(), ports_.end(),
                                  [](const Port& port) { return port.due || port.unsettled_since; });
}

void Outputs::check(Instant now, Faults& faults) const {
    if (!busy_) return;
    for (const Port& port : ports_) {
        if (!port.unsettled_since) continue;
        const InstrumentConfig& instrument = bench_.instruments[port.command.instrument];
        // A write that only waits its turn behind others on a slow line gets more time than one that has failed.
        const Duration patience = (instrument.stale_after + instrument.timeout) * (port.error.empty() ? 10 : 1);
        const bool refused_hv = port.command.switches_hv_on() && !port.error.empty();
        if (!refused_hv && now - *port.unsettled_since <= patience) continue;
        const std::string channel =
            port.command.channel.number > 0 ? fmt::format(" of channel {}", port.command.channel.number) : "";
        faults.push_back({is_thermal(port.command.signal) ? FaultKind::chamber : FaultKind::output,
                          fmt::format("The {} did not confirm {}{}: {}.", instrument.name, name_of(port.command.signal),
                                      channel, port.error.empty() ? "no answer" : port.error),
                          "Check that it is in remote mode and shows no error of its own"});
        return;
    }
}

}  // namespace twistbench
