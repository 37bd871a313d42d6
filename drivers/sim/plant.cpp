#include "drivers/sim/plant.hpp"

namespace twistbench {
namespace {

constexpr double pair_capacitance = 20e-12;
constexpr double arc_current = 0.1;
/// A punctured specimen conducts from here up.
constexpr double arc_voltage = 100;

}  // namespace

Plant::Plant(const Bench& bench, Instant start)
    : config_{bench.simulation},
      tolerance_{bench.supply.tolerance},
      trip_kind_{bench.detection.trip},
      now_{start},
      accrued_until_{start},
      chamber_{config_, start},
      supply_{config_, start},
      channels_(static_cast<std::size_t>(bench.channels), Channel{.connected = !bench.offers(Signal::connect)}) {
    for (const InstrumentConfig& instrument : bench.instruments) {
        if (instrument.guards_hv() && !(watchdog_ && instrument.is_fed_by_traffic())) watchdog_ = instrument.watchdog;
    }
    outputs_[slot(Signal::temperature_setpoint)] = ChamberModel::room.value;
    outputs_[slot(Signal::wave_on)] = bench.offers(Signal::wave_on) ? 0 : 1;
    chamber_.running = !bench.offers(Signal::chamber_on);
}

bool Plant::carries(const Channel& channel) const {
    const bool unclipped = mishaps_.open_clip && &channels_.at(mishaps_.open_clip->index()) == &channel;
    return channel.specimen && channel.connected && !unclipped && !mishaps_.generator_dead &&
           outputs_[slot(Signal::wave_on)] != 0;
}

void Plant::accrue() {
    const Duration elapsed = now_ - std::exchange(accrued_until_, now_);
    for (Channel& channel : channels_) {
        if (!stressed_ || channel.broken || !carries(channel)) continue;
        channel.exposure += elapsed;
        channel.damage += to_seconds(elapsed) / channel.life_s;
    }
}

void Plant::plan() {
    supply_.aim(now_, powered_ ? demand_ * mishaps_.supply_gain : 0);
    const Stress stress =
        mounted_level_.value_or(Stress{{level_}, {outputs_[slot(Signal::frequency_setpoint)]}, chamber_.setpoint});
    const double level = stress.voltage.value;
    const Range<Instant> band =
        level > 0 ? supply_.within({level * (1 - tolerance_), level * (1 + tolerance_)}) : Range<Instant>{never, never};
    stressed_ = band.low <= now_ && now_ < band.high;
    next_event_ = now_ < band.low ? band.low : stressed_ ? band.high : never;
    const double typical = stressed_ ? config_.law.log10_minutes(stress) : 0;
    for (Channel& channel : channels_) {
        channel.due = never;
        if (channel.broken || !carries(channel)) continue;
        const SimulatedSpecimen& specimen = *channel.specimen;
        if (stressed_) {
            channel.life_s = specimen.life_s ? *specimen.life_s : 60 * std::pow(10.0, typical + specimen.offset);
            channel.due = after(now_, (1 - channel.damage) * channel.life_s);
        }
        if (specimen.withstands && level > 0) {
            const Range<Instant> above = supply_.within({*specimen.withstands * level, INFINITY});
            if (now_ < above.high) channel.due = std::min(channel.due, std::max(now_, above.low));
        }
        next_event_ = std::min(next_event_, channel.due);
    }
}

void Plant::watch_arcs() {
    for (Channel& channel : channels_) {
        const bool arcing = channel.broken && carries(channel) && supply_.at(now_) > arc_voltage;
        if (arcing && !channel.arcing) ++channel.trips;
        channel.arcing = arcing;
        channel.latched |= arcing;
    }
}

void Plant::fail(Channel& channel) {
    channel.broken = true;
    if (!config_.supply_trips) return;
    powered_ = false;
    outputs_[slot(Signal::hv_on)] = 0;
}

void Plant::advance(Instant now) {
    while (next_change() <= now) {
        now_ = std::max(now_, next_change());
        accrue();
        for (Channel& channel : channels_) {
            if (channel.due <= now_) fail(channel);
        }
        if (watchdog_expiry_ <= now_) {
            watchdog_expiry_ = never;
            trip_supply();
        }
        watch_arcs();
        plan();
    }
    now_ = std::max(now_, now);
    watch_arcs();
}

double Plant::read_channel(Signal signal, ChannelId id) {
    const Channel& channel = channels_.at(id.index());
    const bool stuck = mishaps_.stuck_detector == id;
    if (signal == Signal::connect) return channel.connected ? 1 : 0;
    if (signal == Signal::current) {
        if (channel.arcing || stuck) return arc_current;
        return carries(channel) ? 4 * pair_capacitance * supply_.at(now_) * outputs_[slot(Signal::frequency_setpoint)]
                                : 0;
    }
    if (trip_kind_ == TripKind::counter) return channel.trips;
    return stuck || (trip_kind_ == TripKind::latch ? channel.latched : channel.arcing) ? 1 : 0;
}

double Plant::read(Signal signal, ChannelId channel) {
    if (is_per_channel(signal)) return read_channel(signal, channel);
    const bool waving = !mishaps_.generator_dead && outputs_[slot(Signal::wave_on)] != 0;
    switch (signal) {
        case Signal::interlock_ok: return mishaps_.door_open ? 0 : 1;
        case Signal::voltage: return supply_.at(now_);
        case Signal::frequency: return waving ? outputs_[slot(Signal::frequency_setpoint)] : 0;
        case Signal::wave_ok: return waving ? 1 : 0;
        case Signal::alarm: return mishaps_.chamber_alarm ? 1 : 0;
        case Signal::temperature:
            chamber_.advance(now_);
            return mishaps_.sensor_broken ? NAN : chamber_.measure().value;
        default: return outputs_[slot(signal)];
    }
}

void Plant::write_supply(Signal signal, double value) {
    const bool stuck = mishaps_.supply_stuck && powered_;
    if (signal == Signal::voltage_setpoint) {
        demand_ = stuck ? std::max(demand_, value) : value;
        if (value > 0) level_ = value;
    } else if (signal == Signal::hv_on) {
        powered_ = stuck || value != 0;
        // Like real ones, the watchdog gives a supply that was just switched on its full time.
        if (value != 0 && watchdog_expiry_ == never) feed_watchdog();
    }
}

void Plant::write(Signal signal, double value, ChannelId channel) {
    const double before = std::exchange(outputs_[slot(signal)], value);
    if (signal == Signal::heartbeat) {
        if (value != before) feed_watchdog();
        return;
    }
    // The wave counts for the time up to now as it stood before this write.
    outputs_[slot(signal)] = before;
    accrue();
    outputs_[slot(signal)] = value;
    write_supply(signal, value);
    if (signal == Signal::connect) channels_.at(channel.index()).connected = value != 0;
    for (Channel& one : channels_) one.latched &= signal != Signal::trip_reset || value == 0;
    if (is_thermal(signal)) {
        chamber_.advance(now_);
        chamber_.setpoint = Temperature{outputs_[slot(Signal::temperature_setpoint)]} + mishaps_.temperature_error;
        if (signal == Signal::chamber_on) chamber_.running = value != 0;
    }
    watch_arcs();
    plan();
}

void Plant::feed_watchdog() {
    if (watchdog_) watchdog_expiry_ = now_ + *watchdog_;
}

void Plant::mount(const SimulatedRun& specimens, std::optional<Stress> level, Duration already_aged) {
    accrue();
    mounted_level_ = level;
    for (std::size_t i = 0; i < channels_.size(); ++i) {
        Channel& channel = channels_[i];
        channel = {.exposure = already_aged,
                   .connected = channel.connected,
                   .latched = channel.latched,
                   .trips = channel.trips};
        if (i >= specimens.size()) continue;
        channel.specimen = specimens[i];
        if (level)
            channel.damage = to_seconds(already_aged) /
                             specimens[i].life_s.value_or(
                                 60 * std::pow(10.0, config_.law.log10_minutes(*level) + specimens[i].offset));
    }
    plan();
}

void Plant::set(const Mishaps& mishaps) {
    accrue();
    chamber_.advance(now_);
    mishaps_ = mishaps;
    chamber_.stalled = mishaps.chamber_stalled;
    chamber_.setpoint = Temperature{outputs_[slot(Signal::temperature_setpoint)]} + mishaps.temperature_error;
    if (!mishaps.supply_stuck) {
        demand_ = outputs_[slot(Signal::voltage_setpoint)];
        powered_ = powered_ && outputs_[slot(Signal::hv_on)] != 0;
    }
    plan();
}

void Plant::trip_supply() {
    accrue();
    powered_ = false;
    outputs_[slot(Signal::hv_on)] = 0;
    plan();
}

void Plant::break_down(ChannelId channel) {
    accrue();
    fail(channels_.at(channel.index()));
    watch_arcs();
    plan();
}

Temperature Plant::true_temperature() {
    chamber_.advance(now_);
    return chamber_.air();
}

Duration Plant::true_exposure(ChannelId channel) const {
    const Channel& own = channels_.at(channel.index());
    return own.exposure + (stressed_ && !own.broken && carries(own) ? now_ - accrued_until_ : Duration{});
}

}  // namespace twistbench
