#include "model/fit/equation.hpp"

#include <fmt/format.h>

#include <algorithm>

namespace twistbench {
namespace {

/// Voltage and frequency appear in kV and kHz.
Scale in_lab_units(Factor factor, Scale scale) {
    const double unit = level_unit(factor);
    return {scale.transform, {scale.range.low / unit, scale.range.high / unit}, scale.b * unit};
}

std::string variable_of(Factor factor, const Scale& scale) {
    const char* level = PerFactor<const char*>{{"V/kV", "F/kHz", "T/°C"}}[factor];
    switch (scale.transform) {
        case Transform::log: return fmt::format("log10({})", level);
        case Transform::exp: return fmt::format("exp({:g}·{})", -scale.b, level);
        case Transform::arrhenius: return "(K/T)";
        case Transform::linear: break;
    }
    return fmt::format("({})", level);
}

using Polynomial = std::vector<std::pair<Term, double>>;

void add(Polynomial& sum, const Term& term, double coefficient) {
    const auto same = std::find_if(sum.begin(), sum.end(), [&](const auto& entry) { return entry.first == term; });
    (same == sum.end() ? sum.emplace_back(term, 0) : *same).second += coefficient;
}

}  // namespace

std::optional<Equation> physical_equation(const Regression& regression, const Coding& coding) {
    Equation equation;
    const Vector coefficients = regression.law->coefficients();
    for (const Term& term : regression.terms) add(equation.coefficients, term, 0);
    for (Index i = 0; const Term& term : regression.terms) {
        if (term.zone) return std::nullopt;
        Polynomial product{{Term{}, coefficients[i++] / ln10}};
        for (const Factor factor : modelled_factors(coding)) {
            const Scale scale = in_lab_units(factor, *coding[factor]);
            const double slope = 2 / (scale.transformed(scale.range.high) - scale.transformed(scale.range.low));
            equation.variables[factor] = variable_of(factor, scale);
            for (int power = 0; power < term.powers[factor]; ++power) {
                for (auto [part, coefficient] : std::exchange(product, {})) {
                    add(product, part, coefficient * (-1 - slope * scale.transformed(scale.range.low)));
                    ++part.powers[factor];
                    add(product, part, coefficient * slope);
                }
            }
        }
        for (const auto& [part, coefficient] : product) add(equation.coefficients, part, coefficient);
    }
    return equation;
}

}  // namespace twistbench
