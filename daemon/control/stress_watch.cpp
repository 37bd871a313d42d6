#include "daemon/control/stress_watch.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "model/wording.hpp"

namespace twistbench {

StressWatch::StressWatch(const Bench& bench, const Stress& stress, ExposureClock clock)
    : bench_{bench}, stress_{stress}, clock_{std::move(clock)} {
    for (const Signal signal : {Signal::voltage, Signal::frequency, Signal::wave_ok, Signal::current}) {
        for (InstrumentId id = 0; id < bench.instruments.size(); ++id) {
            if (bench.instruments[id].offers(signal) && (signal != Signal::current || bench.detection.min_current))
                witnesses_.push_back({id, signal});
        }
    }
}

void StressWatch::switch_on(Instant now) {
    on_since_ = now;
    was_switched_on_ = true;
    for (Witness& witness : witnesses_) witness.good_since.reset();
    previous_ = {Place::below, 0, now};
    peak_ = 0;
    disturbed_ = false;
    clock_.open(now);
}

void StressWatch::disturb() {
    disturbed_ = true;
    // Where the voltage is read too seldom to show such a dip, the time up to its next read is not certain.
    Witness& voltage = witnesses_.front();
    if (bench_.instruments[voltage.instrument].poll > shortest_dip) voltage.interrupted = true;
}

void StressWatch::take_voltage(const Reading& reading, Duration longest_gap, std::optional<Instant> quiet_since) {
    const double volts = std::abs(reading.value);
    if (!std::isfinite(volts)) return;
    const Place place = volts > stress_.voltage.value + slack_   ? Place::above
                        : volts < stress_.voltage.value - slack_ ? Place::below
                                                                 : Place::inside;
    // The course changes once the voltage has come back from its last crest or trough by more than noise can explain.
    const bool falling = previous_.place == Place::inside ||
                         (previous_.falling ? volts <= previous_.extreme + slack_ : volts < previous_.extreme - slack_);
    const double extreme = falling != previous_.falling ? volts
                           : falling                    ? std::min(previous_.extreme, volts)
                                                        : std::max(previous_.extreme, volts);
    Duration uncounted{};
    if (place != Place::inside) {
        // Between two reads that are both too low, the voltage can have touched its set point only by turning round.
        const bool turned = quiet_since ? previous_.sent < *quiet_since : disturbed_ || (falling && !previous_.falling);
        const bool touched = place != previous_.place || turned || reading.when.sent - previous_.sent > longest_gap;
        clock_.seen_off(reading.when, touched);
        if (!touched && !quiet_since) uncounted = reading.when.arrived - previous_.sent;
    }
    previous_ = {place, volts, std::max(previous_.sent, reading.when.sent), falling, true, extreme, uncounted};
    peak_ = std::max(peak_, volts);
    disturbed_ = false;
}

bool StressWatch::judge(const Reading& reading, const std::vector<Specimen>& specimens, Witness& witness) const {
    witness.value = reading.value;
    if (reading.signal == Signal::voltage) return std::isfinite(reading.value) && previous_.place == Place::inside;
    if (reading.signal == Signal::frequency) return is_set_frequency(reading.value);
    if (reading.signal == Signal::wave_ok) return reading.value == 1;
    for (std::size_t i = 0, index = reading.first.index(); i < reading.channels.size() && index < specimens.size();
         ++i, ++index) {
        if (specimens[index].life || std::abs(reading.channels[i]) >= bench_.detection.min_current->value) continue;
        witness.value = reading.channels[i];
        witness.channel = ChannelId::at(index);
        return false;
    }
    return true;
}

void StressWatch::catch_up(const Poll& poll) {
    if (!certain() || bench_.instruments[poll.instrument].poll > shortest_dip) return;
    for (const Reading& reading : poll.readings) {
        const bool good = reading.signal == Signal::voltage
                              ? std::abs(std::abs(reading.value) - stress_.voltage.value) <= slack_
                              : reading.signal == Signal::frequency && is_set_frequency(reading.value);
        for (Witness& witness : witnesses_) {
            if (good && witness.signal == reading.signal && !witness.interrupted)
                witness.good_until = reading.when.sent;
        }
    }
    const Range<Instant> span = *certain_span();
    clock_.certain(span.low, span.high);
}

bool StressWatch::is_set_frequency(double hertz) const {
    return std::abs(hertz / stress_.frequency.value - 1) <= bench_.supply.tolerance;
}

void StressWatch::take(const Poll& poll, const std::vector<Specimen>& specimens, std::optional<Instant> quiet_since) {
    for (const Reading& reading : poll.readings) {
        if (reading.signal == Signal::voltage)
            take_voltage(reading, bench_.instruments[poll.instrument].stale_after, quiet_since);
        for (Witness& witness : witnesses_) {
            if (witness.instrument != poll.instrument || witness.signal != reading.signal) continue;
            if (std::exchange(witness.interrupted, false)) witness.good_since.reset();
            const bool good = judge(reading, specimens, witness);
            witness.good_since = good ? std::optional{witness.good_since.value_or(reading.when.arrived)} : std::nullopt;
            witness.good_until = reading.when.sent;
        }
    }
    if (const auto span = certain_span()) clock_.certain(span->low, span->high);
}

std::optional<Range<Instant>> StressWatch::certain_span() const {
    if (!certain()) return std::nullopt;
    Range<Instant> span{*on_since_, Instant::max()};
    for (const Witness& witness : witnesses_)
        span = {std::max(span.low, *witness.good_since), std::min(span.high, witness.good_until)};
    return span;
}

std::optional<Exposure> StressWatch::high(Instant time) const {
    const std::optional<Exposure> seen = clock_.high(time);
    // A voltage that seems to be on its way up may have touched its set point before the last read, and turned round.
    const bool unsettled = previous_.place == Place::below && !previous_.falling;
    return seen && unsettled ? *seen + previous_.gap : seen;
}

bool StressWatch::certain() const {
    return on_since_ && std::all_of(witnesses_.begin(), witnesses_.end(),
                                    [](const Witness& witness) { return witness.good_since.has_value(); });
}

bool StressWatch::collapsed() const {
    return previous_.place == Place::below && previous_.read &&
           (previous_.volts < bench_.limits.safe_voltage.value || previous_.volts < peak_ - slack_ / 2);
}

Fault StressWatch::complaint() const {
    const auto wrong =
        std::find_if(witnesses_.begin(), witnesses_.end(), [](const Witness& witness) { return !witness.good_since; });
    const Witness& witness = wrong == witnesses_.end() ? witnesses_.front() : *wrong;
    if (witness.signal == Signal::voltage) {
        return {FaultKind::read_back,
                fmt::format("The voltage read {} while it was set to {}.", show(Voltage{witness.value}),
                            show(stress_.voltage)),
                "Check the supply's own protection and current limit, and look for a short"};
    }
    if (witness.signal == Signal::frequency) {
        return {FaultKind::read_back,
                fmt::format("The frequency read {} while it was set to {}.", show(Frequency{witness.value}),
                            show(stress_.frequency)),
                "Check the generator"};
    }
    if (witness.signal == Signal::wave_ok)
        return {FaultKind::read_back, "The square wave is missing.", "Check the generator and the bridge"};
    return {FaultKind::open_circuit,
            fmt::format("Channel {} drew {}, less than min_current of {}.", witness.channel.number,
                        show(Current{witness.value}), show(*bench_.detection.min_current)),
            "Check its clips and relay, and the generator"};
}

}  // namespace twistbench
