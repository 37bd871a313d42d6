#include "daemon/commission/advised_settings.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cctype>
#include <chrono>
#include <cmath>
#include <string>

#include "config/text.hpp"
#include "model/wording.hpp"

namespace twistbench {
namespace {

using namespace std::chrono_literals;

/// Specimens add their capacitance, and a month has worse moments than an hour.
constexpr double margin_on_times = 3;
/// A fifth of it must outlast the wait of a link that has been down, before it reads the voltage again.
constexpr Duration shortest_supply_timeout = 15s;
/// What a bench file accepts for `poll` and `timeout`.
constexpr Duration longest_link_time = 10s;

std::string in_whole_milliseconds(Duration time) {
    return fmt::format("{} ms", std::chrono::ceil<std::chrono::milliseconds>(time).count());
}

std::string in_whole_seconds(double seconds) {
    return fmt::format("{:.0f} s", std::ceil(std::max(seconds, to_seconds(shortest_supply_timeout))));
}

std::string as_toml_key(const std::string& name) {
    const auto is_bare = [](unsigned char c) { return std::isalnum(c) != 0 || c == '_' || c == '-'; };
    if (!name.empty() && std::ranges::all_of(name, is_bare)) return name;
    return '"' + replace_all(replace_all(printable(name), "\\", "\\\\"), "\"", "\\\"") + '"';
}

void advise_on_supply(const Measurements& measured, const Bench& bench, Voltage tried_at,
                      std::vector<AdvisedSetting>& settings) {
    // What was measured with a wrong scale is wrong too.
    if (!measured.read_back || !measured.rise) return;
    const double highest = std::max(bench.limits_of(Factor::voltage).high, tried_at.value);
    const double safe = bench.limits.safe_voltage.value;

    // A run averages its readings, and needs a tolerance of twice their noise to do that quickly. The noise
    // is set against the limit: against the trial's low voltage, it would widen the tolerance until a wrong scale
    // passed.
    const double offset = std::abs(measured.read_back->value - tried_at.value);
    const double needed = offset / tried_at.value + 2 * measured.noise.value / highest;
    const double percent = std::min(std::ceil(1000 * std::max(needed, bench.supply.tolerance) - 1e-6) / 10, 50.0);
    settings.push_back({.table = "supply",
                        .key = "tolerance",
                        .value = fmt::format("{:g} %", percent),
                        .reason = fmt::format("the read-back's error and noise need {:.2g} % at {}", 100 * needed,
                                              show(Voltage{highest}))});

    // The time of a software ramp is allowed on top of this.
    const double ramp_s = bench.supply.ramp ? tried_at.value / *bench.supply.ramp : 0;
    const double rise_s = std::max(to_seconds(*measured.rise) - ramp_s, 0.0) * highest / tried_at.value;
    settings.push_back({.table = "supply",
                        .key = "rise_timeout",
                        .value = in_whole_seconds(margin_on_times * rise_s),
                        .reason = fmt::format("about {} to {}", show_seconds(rise_s), show(Voltage{highest}))});

    if (!measured.discharge || tried_at.value <= safe) return;
    // V(t) = V0 exp(-t / tau). A run also wants a tenth lost, which is two of these falls, in a fifth of the time.
    const double discharge_s =
        to_seconds(*measured.discharge) * std::log(highest / safe) / std::log(tried_at.value / safe);
    const double by_first_fall_s = 10 * to_seconds(measured.time_to_fall.value_or(Duration{}));
    settings.push_back({.table = "supply",
                        .key = "discharge_timeout",
                        .value = in_whole_seconds(std::max(margin_on_times * discharge_s, by_first_fall_s)),
                        .reason = fmt::format("about {} from {}", show_seconds(discharge_s), show(Voltage{highest}))});
}

void advise_on_chamber(const Measurements& measured, std::vector<AdvisedSetting>& settings) {
    const ChamberRates rates = measured.rates.value_or(Factor::temperature, {});
    if (!rates.rising || !rates.falling) return;
    settings.push_back(
        {.table = "chamber",
         .key = "rate",
         .value = fmt::format("{:.2f} K/min", std::max(60 * std::min(*rates.rising, *rates.falling), 0.01)),
         .reason = "the slower of heating and cooling, near ambient"});
}

/// No time is shortened: only reads are timed, and a write may take longer.
void advise_on_link(const InstrumentConfig& instrument, const RoundTrips& trips,
                    std::vector<AdvisedSetting>& settings) {
    if (trips.exchange_s.count() == 0) return;
    const std::string table = "instruments." + as_toml_key(instrument.name);

    const Duration whole_poll = from_seconds(trips.whole_poll_s.mean());
    const Duration poll = std::clamp(whole_poll, instrument.poll, std::max(instrument.poll, longest_link_time));
    if (poll > instrument.poll) {
        settings.push_back({.table = table,
                            .key = "poll",
                            .value = in_whole_milliseconds(poll),
                            .reason = "a whole poll takes " + show(whole_poll)});
    }

    const Duration wanted = from_seconds(margin_on_times * to_seconds(trips.slowest));
    const Duration timeout = std::min(std::max(wanted, instrument.timeout), longest_link_time);
    settings.push_back({.table = table,
                        .key = "timeout",
                        .value = in_whole_milliseconds(timeout),
                        .reason = "the slowest reply took " + show(trips.slowest)});

    const Duration stale_after = std::max<Duration>(timeout, 3 * std::chrono::ceil<std::chrono::milliseconds>(poll));
    if (stale_after <= instrument.stale_after) return;
    settings.push_back({.table = table,
                        .key = "stale_after",
                        .value = in_whole_milliseconds(stale_after),
                        .reason = "at least the timeout, and three polls"});
}

}  // namespace

std::vector<AdvisedSetting> settings_from(const Measurements& measured, const Bench& bench, Voltage tried_at) {
    std::vector<AdvisedSetting> settings;
    advise_on_supply(measured, bench, tried_at, settings);
    advise_on_chamber(measured, settings);
    for (InstrumentId id = 0; id < measured.round_trips.size(); ++id) {
        advise_on_link(bench.instruments[id], measured.round_trips[id], settings);
    }
    return settings;
}

}  // namespace twistbench
