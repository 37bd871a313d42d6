#include "config/simulation.hpp"

#include <fmt/format.h>

#include <cstddef>
#include <string_view>

#include "config/bench.hpp"
#include "config/bench_factor_reader.hpp"
#include "config/factor_names.hpp"
#include "config/quantity.hpp"
#include "config/table.hpp"
#include "config/text.hpp"

namespace twistbench {
namespace {

constexpr SlowResponse usual_humidity_response{.rate = 2.0 / 60, .lag = std::chrono::seconds{30}, .noise = 0.2};
constexpr SlowResponse usual_pressure_response{.rate = 100e2 / 60, .lag = std::chrono::seconds{5}, .noise = 50};

Dimension dimension_of_step(Factor factor) {
    return factor.dimension() == Dimension::temperature ? Dimension::temperature_step : factor.dimension();
}

/// "2 %/min" or "50 mbar/s", for each second. Throws BadInput.
double parse_simulated_rate(std::string_view text, Dimension step) {
    const std::size_t slash = text.rfind('/');
    if (slash == std::string_view::npos) throw BadInput{"no unit of time"};
    const std::optional<Unit> time = find_unit(trim(text.substr(slash + 1)), Dimension::time);
    if (!time) throw BadInput{"no unit of time"};

    const double change = parse_quantity(text.substr(0, slash), step);
    if (change <= 0) throw BadInput{"no change"};
    return change / time->worth;
}

std::optional<double> read_simulated_rate(const Table& table, Dimension step) {
    const std::optional<std::string> text = table.text("rate");
    if (!text) return std::nullopt;
    try {
        return parse_simulated_rate(trim(*text), step);
    } catch (const BadInput&) {
        table.error(
            "rate",
            fmt::format("rate {} must be a change that the factor can make, in a unit of time, like \"{}/min\".",
                        in_quotes(*text), example_of(step)));
        return std::nullopt;
    }
}

SimulatedFactor read_simulated_factor(const Table& table, Factor factor) {
    SimulatedFactor own;
    if (const auto level = table.level("level", factor)) own.level = std::get<double>(*level);
    if (!factor.is_slow()) return own;

    const Dimension step = dimension_of_step(factor);
    own.rate = read_simulated_rate(table, step);
    own.lag = table.duration("lag", Sign::not_negative);
    own.noise = table.quantity("noise", step, Sign::not_negative);
    own.overshoot = table.quantity("overshoot", step, Sign::not_negative);
    return own;
}

PerFactor<SimulatedFactor> read_simulated_factors(const Table& tables, const Factors& own_factors) {
    PerFactor<SimulatedFactor> factors;
    for (const std::string& name : tables.keys()) {
        const Table table = tables.table(name);
        if (!table) continue;
        if (const auto objection = objection_to_factor_name(name)) {
            tables.error(name, *objection);
            continue;
        }

        const Factor as_written = factor_in_unit(name, unit_in_level(table.first_text("level").value_or("")));
        const Factor factor = find_factor(name, own_factors).value_or(as_written);
        factors.set(factor, read_simulated_factor(table, factor));
    }
    return factors;
}

}  // namespace

SlowResponse SimulationConfig::response_of(Factor slow_factor) const {
    SlowResponse usual{
        .rate = chamber_rate, .lag = chamber_lag, .noise = chamber_noise.value, .overshoot = chamber_overshoot.value};
    if (slow_factor == Factor::humidity) usual = usual_humidity_response;
    if (slow_factor == Factor::pressure) usual = usual_pressure_response;

    const SimulatedFactor own = factors.value_or(slow_factor, {});
    return {.rate = own.rate.value_or(usual.rate),
            .lag = own.lag.value_or(usual.lag),
            .noise = own.noise.value_or(usual.noise),
            .overshoot = own.overshoot.value_or(usual.overshoot)};
}

SimulationConfig read_simulation(const Table& table, const Factors& own_factors) {
    SimulationConfig config;
    config.seed = table.seed("seed").value_or(config.seed);
    config.chamber_rate = table.quantity("chamber_rate", Dimension::heating_rate).value_or(config.chamber_rate);
    config.chamber_lag = table.duration("chamber_lag", Sign::not_negative).value_or(config.chamber_lag);
    config.chamber_noise = table.typed<Kelvins>("chamber_noise", Sign::not_negative).value_or(config.chamber_noise);
    config.ramp = table.quantity("ramp", Dimension::ramp_rate).value_or(config.ramp);
    config.discharge = table.duration("discharge").value_or(config.discharge);
    config.supply_trips = table.flag("supply_trips").value_or(config.supply_trips);
    config.voltage_noise = table.share("voltage_noise").value_or(config.voltage_noise);
    config.stray_readings = table.share("stray_readings").value_or(config.stray_readings);
    config.sag = table.share("sag").value_or(config.sag);
    config.sag_time = table.duration("sag_time").value_or(config.sag_time);
    config.chamber_overshoot =
        table.typed<Kelvins>("chamber_overshoot", Sign::not_negative).value_or(config.chamber_overshoot);
    config.faults = read_wiring_faults(table.table("faults"));
    config.law = read_true_law(table.table("life"));
    config.factors = read_simulated_factors(table.table("factors"), own_factors);
    config.polarity = table.polarity();
    return config;
}

SimulationConfig parse_simulation(const SourceFile& source, Polarity polarity) {
    const TomlNode document = parse_toml(source);
    Problems problems;
    const Table as_written{&document, source.name, problems};
    const Table root = as_written.with(as_written.table("wave").choice<Polarity>("polarity").value_or(polarity));

    Bench described;
    read_named_factors(root, described);
    if (root.has("limits")) root.error("limits", "[limits] belongs in a bench file. The simulated bench has its own.");

    SimulationConfig config = read_simulation(root.table("simulation"), described.factors.factors());
    config.bench_factors = described.factors;

    root.report_unknown_keys();
    problems.raise_if_any();
    return config;
}

SimulationConfig load_simulation(const std::string& path, Polarity polarity) {
    return parse_simulation(read_source(path), polarity);
}

}  // namespace twistbench
