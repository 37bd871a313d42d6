#include "daemon/commission/measurements.hpp"

#include <algorithm>
#include <cmath>
#include <string>

namespace twistbench {
namespace {

constexpr double least_share_of_a_fall = 0.05;
constexpr double deviations_of_a_fall = 5;

}  // namespace

/// Welford's update.
void ReadingStatistics::add(double value) {
    ++count_;
    const double from_old_mean = value - mean_;
    mean_ += from_old_mean / count_;
    squares_ += from_old_mean * (value - mean_);
}

double ReadingStatistics::deviation() const {
    return count_ < 2 ? 0 : std::sqrt(squares_ / (count_ - 1));
}

void RoundTrips::take(const Poll& poll) {
    if (poll.readings.empty()) return;
    Instant first_sent = poll.finished;
    for (const Reading& reading : poll.readings) {
        const Duration taken = reading.when.arrived - reading.when.sent;
        exchange_s.add(to_seconds(taken));
        slowest = std::max(slowest, taken);
        first_sent = std::min(first_sent, reading.when.sent);
    }
    whole_poll_s.add(to_seconds(poll.finished - first_sent));
}

FallWatch::FallWatch(const Measurements& measured) {
    const double level = measured.read_back.value().value;
    threshold_ = level - std::max(least_share_of_a_fall * level, deviations_of_a_fall * measured.noise.value);
}

void FallWatch::take(const Reading& reading) {
    if (reading.value >= threshold_) {
        is_certain_ = false;
        below_since_.reset();
    } else if (!below_since_) {
        below_since_ = reading.when.arrived;
    } else {
        is_certain_ = reading.when.arrived - *below_since_ >= shortest_fall;
    }
}

std::vector<BenchMeasure> measures_of(const Measurements& measured, const Bench& bench) {
    std::vector<BenchMeasure> measures;
    const auto add_time = [&](const char* name, const std::string& of, std::optional<Duration> time) {
        if (time) measures.push_back({.name = name, .of = of, .value = to_seconds(*time), .unit = "s"});
    };
    const auto add_voltage = [&](const char* name, std::optional<Voltage> voltage) {
        if (voltage) measures.push_back({.name = name, .value = voltage->value, .unit = "V"});
    };

    for (InstrumentId id = 0; id < measured.round_trips.size(); ++id) {
        const RoundTrips& trips = measured.round_trips[id];
        const std::string& name = bench.instruments[id].name;
        if (trips.exchange_s.count() == 0) continue;
        add_time("round-trip", name, from_seconds(trips.exchange_s.mean()));
        add_time("slowest-round-trip", name, trips.slowest);
        add_time("whole-poll", name, from_seconds(trips.whole_poll_s.mean()));
        add_time("watchdog", name, measured.watchdogs.at(id));
    }

    add_voltage("read-back-at-zero", measured.read_at_zero);
    add_voltage("read-back", measured.read_back);
    add_voltage("meter", measured.meter);
    if (measured.read_back) {
        add_voltage("read-back-noise", measured.noise);
        if (measured.meter) add_voltage("read-back-offset", Voltage{measured.read_back->value - measured.meter->value});
    }
    add_time("rise", "", measured.rise);
    add_time("discharge", "", measured.discharge);

    for (const auto& [factor, rates] : measured.rates) {
        const std::string of{factor.name()};
        const std::string unit = std::string{factor == Factor::temperature ? "K" : factor.unit().symbol} + "/min";
        const double per_minute = 60 / factor.unit().worth;
        if (rates.rising) {
            measures.push_back({.name = "rising-rate", .of = of, .value = *rates.rising * per_minute, .unit = unit});
        }
        if (rates.falling) {
            measures.push_back({.name = "falling-rate", .of = of, .value = *rates.falling * per_minute, .unit = unit});
        }
    }
    return measures;
}

}  // namespace twistbench
