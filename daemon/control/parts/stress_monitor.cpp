#include "daemon/control/parts/stress_monitor.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <utility>

#include "model/wording.hpp"

namespace twistbench {

StressMonitor::StressMonitor(const Bench& bench, const Stress& stress, ExposureLedger ledger)
    : bench_{bench}, stress_{stress}, ledger_{std::move(ledger)}, voltage_{bench, stress.voltage} {
    std::vector<Signal> signals{Signal::voltage, Signal::frequency, Signal::wave_ok};
    if (bench.detection.min_current) signals.push_back(Signal::current);

    for (const Signal signal : signals) {
        for (InstrumentId id = 0; id < bench.instruments.size(); ++id) {
            if (bench.instruments[id].offers(signal)) read_backs_.push_back({.instrument = id, .signal = signal});
        }
    }
}

void StressMonitor::switch_on(Instant now) {
    on_since_ = now;
    was_switched_on_ = true;
    breakdown_since_voltage_read_ = false;
    for (ReadBack& read_back : read_backs_) read_back.good_since.reset();
    voltage_.switch_on(now);
    ledger_.begin_possible(now);
}

void StressMonitor::count_unchanged(const Poll& poll) {
    if (!is_certain()) return;
    // Between slow reads, a breakdown's dip may have come and gone.
    if (bench_.instruments[poll.instrument].poll > shortest_dip) return;

    for (const Reading& reading : poll.readings) {
        if (!is_unchanged(reading)) continue;
        for (ReadBack& read_back : read_backs_) {
            if (read_back.signal != reading.signal || read_back.interrupted) continue;
            read_back.good_until = reading.when.sent;
        }
    }
    ledger_.count_certain(*certain_span());
}

bool StressMonitor::is_unchanged(const Reading& reading) const {
    if (reading.signal == Signal::voltage) return voltage_.is_within_tolerance(reading.value);
    if (reading.signal == Signal::frequency) return is_set_frequency(reading.value);
    return false;
}

StressMonitor::Verdict StressMonitor::judge(const Poll& poll, const Context& context) {
    if (context.breakdown) note_breakdown();

    for (const Reading& reading : poll.readings) {
        if (reading.signal == Signal::voltage) take_voltage(reading, poll.instrument, context);
        for (ReadBack& read_back : read_backs_) {
            if (read_back.instrument != poll.instrument || read_back.signal != reading.signal) continue;
            take_read_back(read_back, reading, context.specimens);
        }
    }

    const std::optional<Range<Instant>> span = certain_span();
    if (span) ledger_.count_certain(*span);
    return {.certain_span = span, .voltage_at_setpoint = voltage_.is_at_setpoint()};
}

void StressMonitor::note_breakdown() {
    breakdown_since_voltage_read_ = true;

    // Where the voltage is read too seldom to show a breakdown's dip, the time up to its next read is not certain.
    ReadBack& voltage = read_backs_.front();
    if (bench_.instruments[voltage.instrument].poll > shortest_dip) voltage.interrupted = true;
}

void StressMonitor::take_voltage(const Reading& reading, InstrumentId instrument, const Context& context) {
    if (!std::isfinite(reading.value)) return;
    voltage_.take(reading,
                  {.after_breakdown = breakdown_since_voltage_read_,
                   .longest_gap = bench_.instruments[instrument].stale_after,
                   .off_for_sure_since = context.off_for_sure_since},
                  ledger_);
    breakdown_since_voltage_read_ = false;
}

void StressMonitor::take_read_back(ReadBack& read_back, const Reading& reading,
                                   const std::vector<Specimen>& specimens) {
    if (read_back.interrupted) read_back.good_since.reset();
    read_back.interrupted = false;
    read_back.value = reading.value;
    read_back.good_until = reading.when.sent;

    if (!is_good(read_back, reading, specimens)) {
        read_back.good_since.reset();
    } else if (!read_back.good_since) {
        read_back.good_since = reading.when.arrived;
    }
}

bool StressMonitor::is_good(ReadBack& read_back, const Reading& reading, const std::vector<Specimen>& specimens) {
    if (reading.signal == Signal::voltage) return std::isfinite(reading.value) && voltage_.is_at_setpoint();
    if (reading.signal == Signal::frequency) return is_set_frequency(reading.value);
    if (reading.signal == Signal::wave_ok) return reading.value == 1;

    // Each living specimen must draw its current.
    for (std::size_t i = 0; i < reading.channels.size(); ++i) {
        const ChannelId channel = ChannelId::at(reading.first.index() + i);
        if (!is_alive(specimens, channel)) continue;
        if (std::abs(reading.channels[i]) >= bench_.detection.min_current->value) continue;
        read_back.value = reading.channels[i];
        read_back.channel = channel;
        return false;
    }
    return true;
}

bool StressMonitor::is_set_frequency(double hertz) const {
    return std::abs(hertz / stress_.frequency.value - 1) <= bench_.supply.tolerance;
}

bool StressMonitor::is_certain() const {
    if (!on_since_) return false;
    return std::all_of(read_backs_.begin(), read_backs_.end(),
                       [](const ReadBack& read_back) { return read_back.good_since.has_value(); });
}

std::optional<Range<Instant>> StressMonitor::certain_span() const {
    if (!is_certain()) return std::nullopt;
    Range<Instant> span{*on_since_, Instant::max()};
    for (const ReadBack& read_back : read_backs_) {
        span.low = std::max(span.low, *read_back.good_since);
        span.high = std::min(span.high, read_back.good_until);
    }
    return span;
}

std::optional<Exposure> StressMonitor::high(Instant time) const {
    const std::optional<Exposure> counted = ledger_.high(time);
    if (!counted) return std::nullopt;
    return *counted + voltage_.unsettled_time();
}

Fault StressMonitor::complaint() const {
    const auto first_wrong = std::find_if(read_backs_.begin(), read_backs_.end(),
                                          [](const ReadBack& read_back) { return !read_back.good_since; });
    const ReadBack& wrong = first_wrong == read_backs_.end() ? read_backs_.front() : *first_wrong;

    switch (wrong.signal) {
        case Signal::voltage:
            return {.kind = FaultKind::read_back,
                    .cause = fmt::format("The voltage read {} while it was set to {}.", show(Voltage{wrong.value}),
                                         show(stress_.voltage)),
                    .remedy = "Check the supply's own protection and current limit, and look for a short"};
        case Signal::frequency:
            return {.kind = FaultKind::read_back,
                    .cause = fmt::format("The frequency read {} while it was set to {}.", show(Frequency{wrong.value}),
                                         show(stress_.frequency)),
                    .remedy = "Check the generator"};
        case Signal::wave_ok:
            return {.kind = FaultKind::read_back,
                    .cause = "The square wave is missing.",
                    .remedy = "Check the generator and the bridge"};
        default:
            return {.kind = FaultKind::open_circuit,
                    .cause = fmt::format("Channel {} drew {}, less than min_current of {}.", wrong.channel.number,
                                         show(Current{wrong.value}), show(*bench_.detection.min_current)),
                    .remedy = "Check its clips and relay, and the generator"};
    }
}

}  // namespace twistbench
