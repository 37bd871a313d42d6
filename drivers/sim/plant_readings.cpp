#include <cmath>
#include <utility>

#include "drivers/sim/plant.hpp"

// What the plant's sensors and detectors show.
namespace twistbench {
namespace {

constexpr double pair_capacitance = 20e-12;
constexpr double arc_current = 0.1;
constexpr int reads_between_sputters = 3;

double as_switch(bool on) {
    return on ? 1 : 0;
}

}  // namespace

double Plant::read(Signal signal, ChannelId channel) {
    switch (signal.role()) {
        case SignalRole::connect: return as_switch(channels_.at(behind_relay(channel).index()).connected);
        case SignalRole::trip: return read_trip(behind_detector(channel));
        case SignalRole::current: return read_current(behind_detector(channel));
        case SignalRole::interlock_ok: return as_switch(!mishaps_.opens_interlock());
        case SignalRole::door_latch: return output(Signal::door_latch_set);
        case SignalRole::voltage: return read_voltage() * config_.faults.monitor_scale / config_.faults.voltage_scale;
        case SignalRole::wave_ok: return as_switch(has_wave());
        case SignalRole::alarm: return as_switch(mishaps_.chamber_alarm);
        case SignalRole::fast_reading:
        case SignalRole::slow_reading: return read_level(signal.factor().value());
        case SignalRole::voltage_setpoint:
        case SignalRole::fast_setpoint:
        case SignalRole::slow_setpoint: return factors_.setting(signal.factor().value());
        default: return output(signal);
    }
}

/// What a detector with no memory shows in this read.
bool Plant::shows_over_current(ChannelId id) {
    Channel& channel = channels_.at(id.index());
    const bool was_disturbed = std::exchange(channel.disturbed, false);
    if (was_disturbed || is(mishaps_.stuck_detector, channel)) return true;
    if (!channel.arcing) return false;
    if (!is(mishaps_.sputtering, channel)) return true;

    const int read = channel.reads_while_arcing++;
    return read % reads_between_sputters == 0;
}

double Plant::read_trip(ChannelId id) {
    const Channel& channel = channels_.at(id.index());
    if (trip_kind_ == TripKind::counter) return channel.trips;
    if (trip_kind_ == TripKind::latch) return as_switch(channel.latched || is(mishaps_.stuck_detector, channel));
    return as_switch(shows_over_current(id));
}

double Plant::read_current(ChannelId id) {
    const Channel& channel = channels_.at(id.index());
    const bool over_current = detects_by_current_ ? shows_over_current(id) : channel.arcing;
    if (over_current) return arc_current;
    if (!wave_reaches(channel)) return 0;

    // A square wave moves the charge C Vpp twice in each period: I = 2 C Vpp f.
    const double swings = polarity_ == Polarity::bipolar ? 2 : 1;
    return 2 * swings * pair_capacitance * supply_.at(now_) * factors_.true_level(Factor::frequency, now_);
}

void Plant::set_monitor_gain(double gain) {
    if (gain == 0 && mishaps_.monitor_gain != 0) {
        monitor_died_at_ = now_;
        volts_at_monitor_death_ = supply_.at(now_) * mishaps_.monitor_gain;
    }
    mishaps_.monitor_gain = gain;
}

double Plant::read_voltage() {
    const bool is_fading = mishaps_.monitor_gain == 0 && mishaps_.monitor_filter > Duration{};
    if (!is_fading) return errors_.voltage(supply_.at(now_) * mishaps_.monitor_gain);
    const double time_constants = to_seconds(now_ - monitor_died_at_) / to_seconds(mishaps_.monitor_filter);
    return volts_at_monitor_death_ * std::exp(-time_constants);
}

double Plant::read_level(Factor factor) {
    if (factor.is_slow()) follow_cycle();
    const double measured = factors_.measure(factor, now_);
    if (std::isnan(measured)) return measured;

    const bool has_nothing_to_count = factor == Factor::frequency && !has_wave();
    return errors_.level(factor, has_nothing_to_count ? 0 : measured);
}

}  // namespace twistbench
