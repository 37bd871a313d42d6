#include "config/bench.hpp"

#include <algorithm>

namespace twistbench {

Range<double> Limits::range(Factor factor) const {
    if (factor == Factor::voltage) return {0, voltage.value};
    if (factor == Factor::frequency) return {frequency.low.value, frequency.high.value};
    return {temperature.low.value, temperature.high.value};
}

bool Bench::offers(Signal signal) const {
    return std::any_of(instruments.begin(), instruments.end(),
                       [&](const InstrumentConfig& instrument) { return instrument.offers(signal); });
}

std::optional<Duration> Bench::unattended_limit() const {
    std::optional<Duration> least;
    for (const InstrumentConfig& instrument : instruments) {
        if (!instrument.guards_hv()) continue;
        const Duration limit = supply.lease + instrument.timeout + *instrument.watchdog;
        least = std::min(limit, least.value_or(limit));
    }
    return least;
}

std::vector<std::string> Bench::warnings() const {
    std::vector<std::string> found;
    if (!unattended_limit()) {
        found.emplace_back(
            "This bench has no hardware watchdog: if the PC or a cable fails, HV stays on, and after a power cut the "
            "exposure has no upper bound. Add a heartbeat signal, or use a supply with a watchdog.");
    }
    if (!verifies_wave()) {
        found.emplace_back(
            "Nothing shows that the wave reaches the specimens: an open clip or a dead generator would pass as a long "
            "life. Add a current signal with min_current, or a wave_ok or frequency signal.");
    }
    if (detection.trip == TripKind::latch && !offers(Signal::trip_reset)) {
        found.emplace_back(
            "The trips latch, and no trip_reset signal clears them. Clear them by hand before each load, or add that "
            "signal.");
    }
    for (const InstrumentConfig& instrument : instruments) {
        if (instrument.timeout > instrument.stale_after)
            found.push_back("The timeout of " + instrument.name +
                            " is longer than its stale_after, so a reply that is slow but in time is a fault. Shorten "
                            "the one, or lengthen the other.");
    }
    for (const InstrumentConfig& slow : instruments) {
        for (const InstrumentConfig& fast : instruments) {
            if (slow.is_chamber() && !fast.is_chamber() && slow.link.line() == fast.link.line()) {
                found.push_back(
                    fast.name + " shares its line with " + slow.name +
                    ", so a slow reply from that delays HV-off and the trip inputs. Give it a line of its own.");
            }
        }
    }
    return found;
}

Bench simulated_bench(int channels, const SimulationConfig& simulation) {
    using namespace std::chrono_literals;
    using enum Signal;
    Bench bench{.name = "simulated",
                .file = "the simulated bench",
                .channels = channels,
                .simulated = true,
                .simulation = simulation};
    bench.limits = {{10e3}, {{50}, {100e3}}, {{-70}, {300}}};
    for (const Factor factor : all_factors) bench.limits.places[factor] = {bench.file};
    bench.chamber.rate = simulation.chamber_rate;
    bench.detection = {.trip = TripKind::latch, .rearm = simulation.supply_trips ? channels : 0};
    InstrumentConfig chamber{.name = "chamber", .link = {.host = "chamber"}, .poll = 1s, .stale_after = 10s};
    for (const Signal signal : {temperature_setpoint, chamber_on, temperature}) chamber.signals.push_back({signal});
    InstrumentConfig inverter{.name = "inverter", .link = {.host = "inverter"}, .poll = 1ms, .watchdog = 1s};
    for (const Signal signal : {hv_on, voltage_setpoint, connect, frequency_setpoint, trip_reset, heartbeat,
                                interlock_ok, trip, voltage, frequency}) {
        inverter.signals.push_back({.signal = signal,
                                    .channels = is_per_channel(signal) ? Range<int>{1, channels} : Range<int>{},
                                    .period = 200ms});
    }
    bench.instruments = {chamber, inverter};
    return bench;
}

}  // namespace twistbench
