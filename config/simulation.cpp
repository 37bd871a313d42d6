#include "config/simulation.hpp"

#include <fmt/format.h>

#include <cmath>
#include <numbers>

#include "config/table.hpp"
#include "config/text.hpp"

namespace twistbench {
namespace {

double read_scatter(const Table& table, std::string_view key, double otherwise) {
    const double value = table.number(key).value_or(otherwise);
    if (value < 0 || value > 3) table.error(key, fmt::format("{} is a scatter in log10, from 0 to 3.", key));
    return value;
}

void read_law(const Table& table, TrueLaw& law) {
    law.distribution = table.choice<LifeDistribution>("distribution").value_or(law.distribution);
    law.sigma = read_scatter(table, "sigma", law.sigma);
    law.sigma_run = read_scatter(table, "sigma_run", law.sigma_run);
    if (const auto shape = table.number("shape")) {
        if (*shape < 0.2 || table.has("sigma"))
            table.error("shape", "shape must be at least 0.2, and stands in place of sigma.");
        law.sigma = 1 / (*shape * std::numbers::ln10);
    }
    law.weak = table.quantity("weak", Dimension::fraction, Sign::not_negative).value_or(law.weak);
    if (law.weak > 1) table.error("weak", "weak is the share of damaged specimens. Give at most 100 %.");
    for (const Factor factor : all_factors) {
        const Table given = table.table(name_of(factor));
        Scale& scale = *law.coding[factor];
        scale = {given.choice<Transform>("transform").value_or(scale.transform),
                 given.range("range", dimension_of(factor)).value_or(scale.range), given.number("b").value_or(scale.b)};
        if (!std::isfinite(scale.code(scale.range.high)))
            given.error("", "this transform cannot code this range. The exp transform needs b.");
    }
    const Table effects = table.table("effects");
    if (effects) law.effects.clear();
    for (const std::string& name : effects.keys()) {
        const auto term = Term::parse(name);
        if (!term)
            effects.error(name, fmt::format("{} is not a term. Terms are named like 1, V, \"V:F\" and \"V^2\".",
                                            in_quotes(name)));
        law.effects.emplace_back(term.value_or(Term{}), effects.number(name).value_or(0));
    }
}

}  // namespace

double TrueLaw::log10_minutes(const Stress& stress) const {
    const Point point = code(coding, condition_of(stress)).value_or(Point{});
    double sum = 0;
    for (const auto& [term, effect] : effects) sum += effect * term.at(point);
    return sum;
}

SimulationConfig read_simulation(const Table& table) {
    SimulationConfig config;
    config.seed = table.seed("seed").value_or(config.seed);
    config.chamber_rate = table.quantity("chamber_rate", Dimension::heating_rate).value_or(config.chamber_rate);
    config.chamber_lag = table.duration("chamber_lag", Sign::not_negative).value_or(config.chamber_lag);
    config.chamber_noise.value = table.quantity("chamber_noise", Dimension::temperature_step, Sign::not_negative)
                                     .value_or(config.chamber_noise.value);
    config.ramp = table.quantity("ramp", Dimension::ramp_rate).value_or(config.ramp);
    config.discharge = table.duration("discharge").value_or(config.discharge);
    config.supply_trips = table.flag("supply_trips").value_or(config.supply_trips);
    read_law(table.table("life"), config.law);
    return config;
}

SimulationConfig load_simulation(const std::string& path) {
    return parse_simulation(read_source(path));
}

SimulationConfig parse_simulation(const SourceFile& source) {
    const TomlNode document = parse_toml(source);
    Problems problems;
    const Table root{&document, source.name, problems};
    SimulationConfig config = read_simulation(root.table("simulation"));
    root.report_unknown_keys();
    problems.raise_if_any();
    return config;
}

}  // namespace twistbench
