#include "daemon/control/parts/stress_watch.hpp"

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <iterator>
#include <utility>

#include "daemon/control/parts/program_course.hpp"

namespace twistbench {
namespace {

bool carries_stress(const InstrumentConfig& instrument) {
    return std::any_of(instrument.signals.begin(), instrument.signals.end(),
                       [](const SignalConfig& config) { return shapes_stress(config.signal); });
}

std::optional<VoltageCorridor> corridor_for(const Bench& bench, const Program* program, const Checkpoint& last) {
    if (program == nullptr) return std::nullopt;
    return VoltageCorridor{bench, *program, setpoints_after(last, *program, bench)};
}

/// What the voltage may have been before it is first read.
Range<double> unseen_voltage(const Bench& bench, const Condition& stress, const Program* program,
                             const Checkpoint& last) {
    const double over = 1 + bench.supply.tolerance;
    if (program == nullptr) return {0, stress.voltage().value * over};
    return {least_voltage_at(*program, last.low, bench.supply), setpoints_after(last, *program, bench).high * over};
}

}  // namespace

StressWatch::StressWatch(const Bench& bench, const Condition& stress, const Program* program,
                         const InterruptedRun& start, Instant now)
    : bench_{bench},
      stress_{stress},
      ledger_{start, now},
      corridor_{corridor_for(bench, program, start.checkpoint)},
      voltage_{bench, corridor_ ? Voltage{corridor_->top()} : stress.voltage()},
      trail_{unseen_voltage(bench, stress, program, start.checkpoint), stress.voltage().value, bench.supply.tolerance} {
    if (start.checkpoint.risen) note_risen();

    std::vector<Signal> signals{Signal::voltage};
    for (const Factor factor : bench.factors.factors()) {
        if (factor.is_slow() || factor == Factor::voltage) continue;
        // A frequency that is only measured still shows that there is a wave.
        if (stress.has(factor) || factor == Factor::frequency) signals.push_back(Signal::reading_of(factor));
    }
    signals.push_back(Signal::wave_ok);
    if (bench.detection.min_current) signals.push_back(Signal::current);

    for (const Signal signal : signals) {
        for (InstrumentId id = 0; id < bench.instruments.size(); ++id) {
            if (bench.instruments[id].offers(signal)) read_backs_.push_back({.instrument = id, .signal = signal});
        }
    }
    for (InstrumentId id = 0; id < bench.instruments.size(); ++id) {
        if (carries_stress(bench.instruments[id])) carriers_.push_back({.instrument = id});
    }
}

void StressWatch::switch_on(Instant now, const Condition& stress) {
    stress_ = stress;
    on_since_ = now;
    switched_on_at_ = now;
    breakdown_since_voltage_read_ = false;
    for (ReadBack& read_back : read_backs_) read_back.good_since.reset();
    for (Carrier& carrier : carriers_) carrier.answering = {now, now};
    voltage_.switch_on(now);
    trail_.switch_on();
    ledger_.begin_possible(now);

    if (!corridor_) return;
    corridor_->switch_on(stress.voltage().value);
    if (!corridor_->is_leading_in()) return;

    // No read can show when HV comes on, so the supply's word is taken for that.
    lead_in_ = {.low = ledger_.low(now)};
    on_since_.reset();
}

void StressWatch::end_certainty() {
    on_since_.reset();
    if (lead_in_) lead_in_->awaits_hv_on = false;
}

void StressWatch::switch_off() {
    end_certainty();
    voltage_.switch_off();

    // The voltage never showed, so it may never have been there.
    if (lead_in_) ledger_.retract_certain_since(*switched_on_at_);
    lead_in_.reset();
    if (corridor_) corridor_->end_lead_in();
}

void StressWatch::forget_before(Instant time) {
    // A lead-in may yet be taken back.
    if (!lead_in_) ledger_.forget_before(time);
    trail_.forget_before(time);
}

void StressWatch::note_silence(InstrumentId instrument) {
    for (Carrier& carrier : carriers_) {
        if (carrier.instrument == instrument) carrier.fell_silent = true;
    }
}

void StressWatch::note_answer(const Poll& poll) {
    const Instant asked_at = poll.readings.empty() ? poll.finished : poll.readings.back().when.sent;
    for (Carrier& carrier : carriers_) {
        if (carrier.instrument != poll.instrument) continue;
        if (carrier.fell_silent) carrier.answering.low = poll.finished;
        carrier.fell_silent = false;
        carrier.answering.high = asked_at;
    }
}

void StressWatch::count_unchanged(const Poll& poll) {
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

bool StressWatch::is_unchanged(const Reading& reading) const {
    if (reading.signal == Signal::voltage) {
        // One noisy read shows nothing.
        if (voltage_.filter().is_averaging()) return false;
        if (!corridor_) return voltage_.is_within_tolerance(reading.value);
        return voltage_.is_within_tolerance(corridor_->restate(std::abs(reading.value), reading.when.sent).certain);
    }
    if (reading.signal.role() == SignalRole::fast_reading) return is_at_its_level(reading);
    return false;
}

StressWatch::Verdict StressWatch::judge(const Poll& poll, const Context& context) {
    note_answer(poll);
    if (context.breakdown) note_breakdown();

    for (const Reading& reading : poll.readings) {
        if (reading.signal == Signal::voltage) take_voltage(reading, poll.instrument, context);
        for (ReadBack& read_back : read_backs_) {
            if (read_back.instrument != poll.instrument || read_back.signal != reading.signal) continue;
            take_read_back(read_back, reading, context.specimens);
        }
    }

    end_lead_in_if_proved();
    const std::optional<Range<Instant>> span = certain_span();
    if (span) ledger_.count_certain(*span);
    return {.certain_span = span, .voltage_at_setpoint = voltage_.is_at_setpoint()};
}

void StressWatch::note_breakdown() {
    breakdown_since_voltage_read_ = true;

    // Where the voltage is read too seldom to show a breakdown's dip, the time up to its next read is not certain.
    ReadBack& voltage = read_backs_.front();
    if (bench_.instruments[voltage.instrument].poll > shortest_dip) voltage.interrupted = true;
}

void StressWatch::take_voltage(const Reading& reading, InstrumentId instrument, const Context& context) {
    if (!std::isfinite(reading.value)) return;
    const double volts = std::abs(reading.value);
    if (corridor_) corridor_->take(volts, reading.when.sent);
    if (keeps_trail_ && !context.supply.off_for_sure_since) trail_.take(volts, reading.when, highest_setpoint());

    VoltageCourse::Context known{.after_breakdown = breakdown_since_voltage_read_,
                                 .longest_gap = bench_.instruments[instrument].stale_after,
                                 .supply = context.supply};
    Reading steady = reading;
    if (corridor_) {
        const VoltageCorridor::Restated restated = corridor_->restate(volts, reading.when.sent);
        steady.value = restated.possible;
        known.moving = {.certain = restated.certain};
        if (restated.is_moving) known.moving->noise = trail_.latest_noise() * restated.scale;
    }
    voltage_.take(steady, known, ledger_);
    breakdown_since_voltage_read_ = false;
}

void StressWatch::take_read_back(ReadBack& read_back, const Reading& reading, const std::vector<Specimen>& specimens) {
    if (read_back.interrupted) read_back.good_since.reset();
    read_back.interrupted = false;
    read_back.value = reading.value;
    const bool is_right = is_good(read_back, reading, specimens);
    const bool may_be_wrong = lead_in_ && reading.signal != Signal::voltage && !corridor_->demands_voltage();
    const bool was_excused = std::exchange(read_back.is_excused, !is_right && may_be_wrong);
    if (lead_in_ && was_excused) lead_in_->excused_until = reading.when.arrived;
    if (!is_right && !may_be_wrong) {
        read_back.good_since.reset();
        return;
    }

    // An average speaks for the middle of its reads.
    const Window as_of = reading.signal == Signal::voltage ? *voltage_.filter().good_as_of() : reading.when;
    if (!read_back.good_since) read_back.good_since = as_of.arrived;
    read_back.good_until = as_of.sent;
}

bool StressWatch::is_good(ReadBack& read_back, const Reading& reading, const std::vector<Specimen>& specimens) {
    if (reading.signal == Signal::voltage) return std::isfinite(reading.value) && voltage_.filter().good_as_of();
    if (reading.signal.role() == SignalRole::fast_reading) return is_at_its_level(reading);
    if (reading.signal == Signal::wave_ok) return reading.value == 1;

    // Each living specimen must draw its current, which grows with a ramp.
    const double least = bench_.detection.min_current->value * (corridor_ ? corridor_->share_reached() : 1);
    for (std::size_t i = 0; i < reading.channels.size(); ++i) {
        const ChannelId channel = ChannelId::at(reading.first.index() + i);
        if (!is_alive(specimens, channel)) continue;
        if (std::abs(reading.channels[i]) > 0 && std::abs(reading.channels[i]) >= least) continue;
        read_back.value = reading.channels[i];
        read_back.channel = channel;
        return false;
    }
    return true;
}

bool StressWatch::is_at_its_level(const Reading& reading) const {
    const Factor factor = *reading.signal.factor();
    const std::optional<double> level = stress_[factor];
    if (!level) return reading.value > 0;
    return std::abs(reading.value - *level) <= bench_.tolerance_of(factor, *level);
}

bool StressWatch::is_certain() const {
    if (!on_since_) return false;
    return std::all_of(read_backs_.begin(), read_backs_.end(),
                       [](const ReadBack& read_back) { return read_back.good_since.has_value(); });
}

bool StressWatch::is_undecided() const {
    if (!on_since_ || !voltage_.filter().is_undecided()) return false;
    return std::all_of(std::next(read_backs_.begin()), read_backs_.end(),
                       [](const ReadBack& read_back) { return read_back.good_since.has_value(); });
}

std::optional<Range<Instant>> StressWatch::certain_span() const {
    if (!is_certain()) return std::nullopt;
    Range<Instant> span{*on_since_, Instant::max()};
    for (const ReadBack& read_back : read_backs_) {
        span.low = std::max(span.low, *read_back.good_since);
        span.high = std::min(span.high, read_back.good_until);
    }
    for (const Carrier& carrier : carriers_) {
        span.low = std::max(span.low, carrier.answering.low);
        span.high = std::min(span.high, carrier.answering.high);
    }
    return span;
}

Exposure StressWatch::low(Instant time) const {
    Exposure counted = ledger_.low(time);
    if (lead_in_) counted = std::min(counted, lead_in_->low);
    return std::max(Exposure{}, counted - voltage_.filter().unproved_time());
}

std::optional<Exposure> StressWatch::high(Instant time) const {
    const std::optional<Exposure> counted = ledger_.high(time);
    if (!counted) return std::nullopt;
    return *counted + voltage_.doubtful_time();
}

}  // namespace twistbench
