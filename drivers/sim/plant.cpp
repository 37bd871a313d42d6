#include "drivers/sim/plant.hpp"

#include <cmath>
#include <cstddef>
#include <utility>

namespace twistbench {
namespace {

/// `stress` is what the run's specimens share.
double life_in_seconds(const SimulatedSpecimen& specimen, const Condition& stress, const TrueLaw& law) {
    if (specimen.life_s) return *specimen.life_s;
    return 60 * std::pow(10.0, law.log10_minutes(specimen.levels.completed_by(stress)) + specimen.offset);
}

/// The plant has one watchdog. One with a heartbeat goes before one that any traffic feeds.
std::optional<Duration> watchdog_of(const Bench& bench) {
    std::optional<Duration> watchdog;
    for (const InstrumentConfig& instrument : bench.instruments) {
        if (!instrument.guards_hv()) continue;
        if (watchdog && instrument.is_fed_by_traffic()) continue;
        watchdog = instrument.watchdog;
    }
    return watchdog;
}

}  // namespace

/// Whatever the bench cannot switch is always on.
Plant::Plant(const Bench& bench, Instant start)
    : config_{bench.simulation},
      tolerance_{bench.supply.tolerance},
      safe_voltage_{bench.limits.safe_voltage.value},
      trip_kind_{bench.detection.trip},
      detects_by_current_{bench.detection.signal() == Signal::current},
      polarity_{bench.polarity},
      watchdog_{watchdog_of(bench)},
      now_{start},
      accrued_until_{start},
      factors_{bench, start},
      supply_{config_, start},
      channels_(static_cast<std::size_t>(bench.channels), Channel{.connected = !bench.offers(Signal::connect)}),
      moving_level_{bench.supply.lag} {
    config_.faults.require_within(bench.channels);
    set_output(Signal::wave_on, bench.offers(Signal::wave_on) ? 0 : 1);
    set_demand(factors_.setting(Factor::voltage));
}

bool Plant::has_wave() const {
    return !mishaps_.generator_dead && output(Signal::wave_on) != 0;
}

bool Plant::is(const std::optional<ChannelId>& id, const Channel& channel) const {
    return id && &channels_.at(id->index()) == &channel;
}

bool Plant::is_welded(const Channel& channel) const {
    const std::optional<int> built_in = config_.faults.welded_relay;
    if (built_in && is(behind_relay({*built_in}), channel)) return true;
    return is(mishaps_.welded_relay, channel);
}

bool Plant::wave_reaches(const Channel& channel) const {
    if (!channel.specimen) return false;
    if (!channel.connected && !is_welded(channel)) return false;
    if (is(mishaps_.open_clip, channel)) return false;
    return has_wave();
}

bool Plant::is_restless() const {
    if (supply_.at(now_) <= arc_voltage) return false;
    if (config_.voltage_noise > 0) return true;
    return mishaps_.sputtering && channels_.at(mishaps_.sputtering->index()).arcing;
}

bool Plant::is_aging(const Channel& channel) const {
    if (!stressed_) return false;
    if (channel.broken) return false;
    return wave_reaches(channel);
}

// Time.

void Plant::advance(Instant now) {
    while (next_change() <= now) {
        now_ = std::max(now_, next_change());
        accrue_exposure();
        for (Channel& channel : channels_) {
            if (channel.due <= now_) puncture(channel);
        }
        if (sag_ends_at_ <= now_) sag_ends_at_ = never;
        if (watchdog_expiry_ <= now_) {
            watchdog_expiry_ = never;
            let_watchdog_act();
        }
        update_detectors();
        plan_next_event();
    }
    now_ = std::max(now_, now);
    update_detectors();
}

void Plant::accrue_exposure() {
    const Duration elapsed = now_ - accrued_until_;
    accrued_until_ = now_;
    for (Channel& channel : channels_) {
        if (!is_aging(channel)) continue;
        channel.exposure += elapsed;
        channel.damage += to_seconds(elapsed) / channel.life_s;
    }
}

void Plant::plan_next_event() {
    double volts = powered_ && !held_off_ ? demand_ * mishaps_.supply_gain * config_.faults.voltage_scale : 0;
    if (sag_ends_at_ != never) volts *= 1 - config_.sag;
    supply_.aim(now_, volts);

    double level = mounted_level_ ? (*mounted_level_)[Factor::voltage].value_or(last_level_) : last_level_;
    if (moves_voltage()) {
        plan_moving_stress();
        level = program_->type == ProgramType::ramp ? program_top_ : moving_level_.latest();
    } else {
        plan_stress({level * (1 - tolerance_), level * (1 + tolerance_)});
    }
    if (stressed_ && lives_are_stale_) update_lives();

    for (Channel& channel : channels_) {
        plan_breakdown(channel, level);
        next_event_ = std::min(next_event_, channel.due);
    }
}

/// What the specimens share.
Condition Plant::stress() const {
    if (mounted_level_) return mounted_level_->completed_by(factors_.standing());
    Condition levels = factors_.as_set();
    levels.set(Factor::voltage, last_level_);
    return levels;
}

void Plant::update_lives() {
    const Condition shared = stress();
    for (Channel& channel : channels_) {
        if (channel.specimen) channel.life_s = life_in_seconds(*channel.specimen, shared, config_.law);
    }
    lives_are_stale_ = false;
}

void Plant::age_at(const Condition& levels, double seconds) {
    for (Channel& channel : channels_) {
        if (channel.specimen) channel.damage += seconds / life_in_seconds(*channel.specimen, levels, config_.law);
    }
}

/// Whether the voltage is at the test level now, and when that changes.
void Plant::plan_stress(Range<double> band) {
    Range<Instant> at_level{never, never};
    if (band.high > std::max(band.low, 0.0)) at_level = supply_.within(band);

    stressed_ = at_level.low <= now_ && now_ < at_level.high;
    if (stressed_) {
        next_event_ = at_level.high;
    } else if (now_ < at_level.low) {
        next_event_ = at_level.low;
    } else {
        next_event_ = never;
    }
}

void Plant::plan_breakdown(Channel& channel, double level) const {
    channel.due = never;
    if (channel.broken || !wave_reaches(channel)) return;

    const SimulatedSpecimen& specimen = *channel.specimen;
    if (stressed_) channel.due = seconds_after(now_, (1 - channel.damage) * channel.life_s);

    // At the foot of a ramp, there is not enough voltage for an arc.
    if (moves_voltage() && channel.due != never) {
        const Range<Instant> arcs = supply_.within({arc_voltage + 1, INFINITY});
        channel.due = channel.due < arcs.high ? std::max(channel.due, arcs.low) : never;
    }

    // A weak specimen breaks as soon as the voltage is above what it withstands.
    if (specimen.withstands && level > 0) {
        const Range<Instant> above = supply_.within({*specimen.withstands * level, INFINITY});
        if (now_ < above.high) channel.due = std::min(channel.due, std::max(now_, above.low));
    }
}

void Plant::update_detectors() {
    for (Channel& channel : channels_) {
        const bool was_arcing = channel.arcing;
        const bool conducts = channel.broken && wave_reaches(channel);

        // However far a supply sags, it does so because a current flows.
        const bool sags = powered_ && sag_ends_at_ != never;
        channel.arcing = conducts && (sags || supply_.at(now_) > arc_voltage);
        if (!channel.arcing) {
            channel.reads_while_arcing = 0;
            continue;
        }

        channel.latched = true;
        if (!was_arcing) ++channel.trips;
    }
}

void Plant::puncture(Channel& channel) {
    channel.broken = true;
    channel.broke_at = {supply_.at(now_)};
    if (mishaps_.surge_kills_monitor) set_monitor_gain(0);
    if (config_.supply_trips) {
        cut_supply();
    } else if (config_.sag > 0) {
        supply_.pull_down(now_, demand_ * mishaps_.supply_gain * (1 - config_.sag));
        sag_ends_at_ = now_ + config_.sag_time;
    }
}

void Plant::cut_supply() {
    powered_ = false;
    set_output(Signal::hv_on, 0);
}

bool Plant::is_cut_by_safety_circuit() const {
    if (mishaps_.door_open && config_.door_cuts_supply) return true;
    if (mishaps_.door_switch_open && !config_.faults.door_not_hard_wired) return true;
    return mishaps_.emergency_stop && !config_.faults.emergency_stop_not_hard_wired;
}

void Plant::let_watchdog_act() {
    switch (config_.faults.watchdog) {
        case WatchdogFault::none: trip_supply(); break;
        case WatchdogFault::does_not_latch: held_off_ = true; break;
        case WatchdogFault::does_not_act: break;
    }
}

double Plant::true_level(Factor factor) {
    if (factor == Factor::voltage) return supply_.at(now_);
    return factors_.true_level(factor, now_);
}

Duration Plant::true_exposure(ChannelId channel) const {
    const Channel& own = channels_.at(channel.index());
    if (!is_aging(own)) return own.exposure;
    return own.exposure + (now_ - accrued_until_);
}

bool Plant::breaks_down_within(Duration time) const {
    return std::any_of(channels_.begin(), channels_.end(), [&](const Channel& own) { return own.due <= now_ + time; });
}

// Writing.

void Plant::write(Signal signal, double value, ChannelId channel) {
    if (signal == Signal::heartbeat) {
        if (value != output(signal)) feed_watchdog();
        set_output(signal, value);
        return;
    }

    accrue_exposure();
    set_output(signal, value);
    if (const std::optional<Factor> factor = signal.factor()) {
        if (factors_.control_of(*factor) == Control::driven) set_level(*factor, value);
    }

    const bool on = value != 0;
    switch (signal.role()) {
        case SignalRole::hv_on: write_hv_on(on); break;
        case SignalRole::connect: channels_.at(behind_relay(channel).index()).connected = on; break;
        case SignalRole::chamber_on: factors_.run_chamber(on, now_); break;
        case SignalRole::door_latch_set:
            if (mishaps_.opens_interlock()) set_output(signal, 0);
            break;
        case SignalRole::trip_reset:
            if (!on) break;
            for (Channel& one : channels_) one.latched = false;
            break;
        default: break;
    }
    update_detectors();
    plan_next_event();
}

void Plant::write_hv_on(bool on) {
    if (!on) {
        if (!mishaps_.supply_stuck) powered_ = false;
        return;
    }

    if (is_cut_by_safety_circuit()) {
        cut_supply();
        return;
    }
    powered_ = true;
    supply_written_at_ = now_;
    // Like real ones, the watchdog gives a supply that was just switched on its full time.
    if (watchdog_expiry_ == never) feed_watchdog();
}

void Plant::set_level(Factor factor, double level) {
    factors_.set(factor, level, now_);
    if (factor == Factor::voltage) set_demand(level);
    // A run's own level holds for as long as its specimens are mounted.
    if (!mounted_level_ || !mounted_level_->has(factor)) lives_are_stale_ = true;
}

void Plant::set_demand(double volts) {
    const bool stuck = mishaps_.supply_stuck && powered_;
    demand_ = stuck ? std::max(demand_, volts) : volts;
    if (volts > 0) last_level_ = volts;
    if (!moves_voltage()) return;
    moving_level_.note_setpoint(now_, volts);
    supply_written_at_ = now_;
}

void Plant::feed_watchdog() {
    if (watchdog_) watchdog_expiry_ = now_ + *watchdog_;
    if (!std::exchange(held_off_, false)) return;
    accrue_exposure();
    plan_next_event();
}

}  // namespace twistbench
