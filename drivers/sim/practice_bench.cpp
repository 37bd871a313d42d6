#include "drivers/sim/practice_bench.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <optional>
#include <string>
#include <vector>

#include "config/problems.hpp"

namespace twistbench {
namespace {

Factors factors_of_runs(const Campaign& campaign) {
    if (campaign.runs.empty()) return campaign.factors();
    return campaign.runs.front().levels_at(0).factors();
}

void remove_signal(Bench& bench, Signal signal) {
    for (InstrumentConfig& instrument : bench.instruments) {
        std::erase_if(instrument.signals, [&](const SignalConfig& config) { return config.signal == signal; });
    }
}

/// The daemon never writes what it does not drive.
void stop_driving(Bench& bench, Factor factor, Control control, std::optional<double> value) {
    BenchFactor& own = bench.factors.at(factor);
    own.control = control;
    own.value = value;
    remove_signal(bench, Signal::setpoint_of(factor));
    if (factor == Factor::temperature) remove_signal(bench, Signal::chamber_on);
}

/// Drives these factors and the usual three, but for those that `config` gives another control.
Bench bench_with(int channels, const SimulationConfig& config, Factors factors) {
    for (const auto& [factor, own] : config.bench_factors) factors.push_back(factor);
    Bench bench = simulated_bench(channels, config, factors);
    bench.polarity = config.polarity;

    for (auto& [factor, own] : bench.factors) {
        if (factor.is_slow()) own.slow.rate = config.response_of(factor).rate;
    }
    if (BenchFactor* const pressure = bench.factors.find(Factor::pressure)) {
        const double room = config.factors.value_or(Factor::pressure, {}).level.value_or(pressure->slow.ambient);
        const double shift = room - pressure->slow.ambient;
        pressure->slow.ambient = room;
        bench.limits.door_pressure = {.low = bench.limits.door_pressure.low + shift,
                                      .high = bench.limits.door_pressure.high + shift};
    }
    for (const auto& [factor, own] : config.bench_factors) {
        if (!own.is_driven() && bench.factors.has(factor)) stop_driving(bench, factor, own.control, own.value);
    }
    return bench;
}

void remove_factor(Bench& bench, Factor factor) {
    stop_driving(bench, factor, Control::measured, std::nullopt);
    remove_signal(bench, Signal::reading_of(factor));
    bench.factors.erase(factor);
    if (factor == Factor::temperature) bench.chamber.heating = false;

    // A chamber with nothing left but its alarm is no chamber.
    std::erase_if(bench.instruments, [](const InstrumentConfig& instrument) {
        return std::ranges::all_of(instrument.signals,
                                   [](const SignalConfig& config) { return config.signal == Signal::alarm; });
    });
}

/// For a factor that no run has a level of. A wave cannot do without its voltage and its frequency.
void leave_out(Bench& bench, Factor factor, const Campaign& campaign) {
    const Scale* const of_law = bench.simulation.law.coding.find(factor);
    if (has_factor(campaign.measured, factor)) {
        stop_driving(bench, factor, Control::measured, std::nullopt);
    } else if (of_law != nullptr && !factor.is_slow()) {
        // In whole volts or hertz.
        stop_driving(bench, factor, Control::fixed, std::round(of_law->decode(0)));
    } else {
        remove_factor(bench, factor);
    }
}

std::string table_to_add(Factor factor, Control control) {
    std::string table = fmt::format("[factors.{}] with control = \"{}\"", factor.name(), name_of(control));
    if (factor.is_known() || factor.unit().symbol.empty()) return table;
    return fmt::format("{} and unit = \"{}\"", table, factor.unit().symbol);
}

}  // namespace

Bench practice_bench_for(const Campaign& campaign, const SimulationConfig& config) {
    const Factors named = factors_of_runs(campaign);
    Factors needed = named;
    needed.insert(needed.end(), campaign.measured.begin(), campaign.measured.end());

    Bench bench = bench_with(campaign.procedure.specimens, config, needed);
    for (const Factor factor : bench.factors.factors()) {
        if (!has_factor(named, factor) && !config.bench_factors.has(factor)) leave_out(bench, factor, campaign);
    }
    return bench;
}

Bench practice_bench(int channels, const SimulationConfig& config) {
    // A lab's own factor in the law may be one of the specimens, which no bench sets.
    Factors named = config.factors.factors();
    for (const Factor factor : config.law.coding.factors()) {
        if (factor.is_known()) named.push_back(factor);
    }
    return bench_with(channels, config, named);
}

void require_practicable(const Campaign& campaign, const Bench& bench) {
    if (campaign.runs.empty()) return;
    const Factors named = factors_of_runs(campaign);

    std::vector<std::string> additions;
    for (const Factor factor : named) {
        if (!factor.is_of_specimen() && !bench.factors.has(factor)) {
            additions.push_back(table_to_add(factor, Control::driven));
        }
    }
    for (const Factor factor : campaign.measured) {
        if (!bench.factors.has(factor)) additions.push_back(table_to_add(factor, Control::measured));
    }
    if (campaign.procedure.polarity != bench.polarity) {
        additions.push_back(fmt::format("[wave] with polarity = \"{}\"", name_of(campaign.procedure.polarity)));
    }
    if (additions.empty()) return;

    reject({.file = campaign.source.name},
           fmt::format("the simulated bench cannot run this campaign. Start the daemon with --simulation FILE, and in "
                       "that file write: [simulation]; {}.",
                       fmt::join(additions, "; ")));
}

}  // namespace twistbench
