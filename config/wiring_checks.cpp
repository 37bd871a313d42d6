#include "config/wiring_checks.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cstddef>
#include <vector>

#include "config/campaign.hpp"

namespace twistbench {
namespace {

void check_required_signals(const Bench& bench, const Table& instruments) {
    for (const Signal signal : {Signal::voltage, Signal::hv_on, Signal::interlock_ok}) {
        if (bench.offers(signal)) continue;
        instruments.error(fmt::format(
            "no instrument offers {}, which every bench needs. Add it to an instrument's signals.", name_of(signal)));
    }
}

void check_door_latch(const Bench& bench, const Table& instruments) {
    if (bench.offers(Signal::door_latch) == bench.offers(Signal::door_latch_set)) return;
    instruments.error("a door latch needs both door_latch_set and door_latch. Add the other, or remove the one.");
}

std::vector<Signal> signals_needed_for(Factor factor, Control control) {
    if (control == Control::measured) return {Signal::reading_of(factor)};
    if (control != Control::driven) return {};
    // A run cannot wait for a level that nothing reads.
    if (factor.is_slow()) return {Signal::reading_of(factor), Signal::setpoint_of(factor)};
    return {Signal::setpoint_of(factor)};
}

void check_signals_of_factors(const Bench& bench, const Table& instruments) {
    for (const auto& [factor, own] : bench.factors) {
        if (own.control == Control::measured && bench.witnesses(factor)) continue;
        for (const Signal signal : signals_needed_for(factor, own.control)) {
            if (bench.offers(signal)) continue;
            instruments.error(fmt::format(
                "no instrument offers {0}, which a {1} {2} needs. Add it to an instrument's signals, or set control "
                "to \"manual\" or \"fixed\" under [factors.{2}].",
                name_of(signal), name_of(own.control), factor.name()));
        }
    }
}

/// Two sources of one reading could disagree.
void check_single_sources(const Bench& bench, const Table& instruments) {
    std::vector<Signal> readings{Signal::wave_ok, Signal::door_latch};
    for (const Factor factor : bench.factors.factors()) readings.push_back(Signal::reading_of(factor));

    for (const Signal signal : readings) {
        const auto sources = std::count_if(bench.instruments.begin(), bench.instruments.end(),
                                           [&](const InstrumentConfig& one) { return one.offers(signal); });
        if (sources <= 1) continue;
        instruments.error(fmt::format("several instruments offer {0}. Set {0} = false in the signals of all but one.",
                                      name_of(signal)));
    }
}

int instruments_serving(const Bench& bench, Signal signal, int channel) {
    int count = 0;
    for (const InstrumentConfig& instrument : bench.instruments) {
        const SignalConfig* own = instrument.find(signal);
        if (own != nullptr && own->channels.contains(channel)) ++count;
    }
    return count;
}

/// Each channel of the bench is served once, and none beyond them. Only the first that is not is noted.
void check_channel_coverage(const Bench& bench, Signal signal, const Table& instruments) {
    for (int channel = 1; channel <= most_channels; ++channel) {
        const int serving = instruments_serving(bench, signal, channel);
        const int wanted = channel <= bench.channels ? 1 : 0;
        if (serving == wanted) continue;

        instruments.error(
            fmt::format("{} instruments offer {} for channel {}, on a bench of {}. Share the channels out "
                        "with channels = \"1-6\" and so on.",
                        serving, name_of(signal), channel, bench.channels));
        return;
    }
}

void check_detection_signals(const Bench& bench, const Table& instruments, const Table& detection) {
    const bool by_trip_signal = bench.offers(Signal::trip);
    const bool by_threshold = detection.has("threshold");
    const bool has_one_source = by_trip_signal != by_threshold;
    if (!has_one_source) {
        instruments.error(
            "breakdowns need one source: a trip signal, or a current signal with threshold under [detection].");
    }
    if (by_threshold && detection.has("trip")) {
        detection.error("trip", "this describes a trip signal, and a threshold needs none. Remove it.");
    }

    for (const char* key : {"threshold", "min_current"}) {
        if (detection.has(key) && !bench.offers(Signal::current)) {
            detection.error(key, fmt::format("{} needs a current signal. Add one to an instrument.", key));
        }
    }
    if (bench.detection.cold_switching && !bench.offers(Signal::connect)) {
        detection.error("cold_switching", "cold_switching needs relays. Add a connect signal.");
    }
}

bool disagree_about_line(const LinkAddress& a, const LinkAddress& b) {
    if (a.endpoint() != b.endpoint()) return false;
    if (a.kind != b.kind) return true;
    return a.is_serial() && a.serial != b.serial;
}

}  // namespace

void check_signals(const Bench& bench, const Table& instruments, const Table& detection) {
    check_required_signals(bench, instruments);
    check_signals_of_factors(bench, instruments);
    check_door_latch(bench, instruments);
    check_single_sources(bench, instruments);
    for (const Signal signal : {Signal::trip, Signal::current, Signal::connect}) {
        if (bench.offers(signal)) check_channel_coverage(bench, signal, instruments);
    }
    check_detection_signals(bench, instruments, detection);
}

void check_shared_lines(const Bench& bench, Problems& problems) {
    for (std::size_t i = 0; i < bench.instruments.size(); ++i) {
        const InstrumentConfig& later = bench.instruments[i];
        for (std::size_t j = 0; j < i; ++j) {
            const InstrumentConfig& earlier = bench.instruments[j];
            if (!disagree_about_line(earlier.link, later.link)) continue;
            problems.add(
                later.place,
                fmt::format("{} shares {} with {}, so both need the same kind of link and the same port settings.",
                            later.name, earlier.link.endpoint(), earlier.name));
        }
    }
}

}  // namespace twistbench
