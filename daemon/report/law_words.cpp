#include "daemon/report/law_words.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <map>
#include <optional>
#include <string_view>

#include "daemon/report/phrases.hpp"
#include "model/sample.hpp"
#include "model/wording.hpp"

namespace twistbench {
namespace {

/// "a, b and c".
std::string listed_in_words(std::vector<std::string> items) {
    if (items.size() < 2) return fmt::to_string(fmt::join(items, ""));
    const std::string last = items.back();
    items.pop_back();
    return fmt::format("{} and {}", fmt::join(items, ", "), last);
}

const char* method_in_words(Method method) {
    switch (method) {
        case Method::weibull: return "Weibull lives";
        case Method::lognormal: return "Lognormal lives";
        case Method::ols: return "Least squares on log life";
        case Method::tree: return "A regression tree";
        case Method::hybrid: return "Least squares in two zones";
    }
    return "";
}

const char* transform_in_words(Transform transform) {
    switch (transform) {
        case Transform::log: return "a power law";
        case Transform::arrhenius: return "the Arrhenius law";
        case Transform::linear: return "an exponential law";
        case Transform::exp: return "the exp(-b·T) law";
        case Transform::reciprocal: return "a reciprocal law";
        case Transform::threshold: return "a power law above a threshold";
    }
    return "";
}

const Effect* main_effect_of(const ModelResult& model, Factor factor) {
    const auto found = std::ranges::find(model.terms, Term::of(factor).name(), &Effect::name);
    return found == model.terms.end() ? nullptr : &*found;
}

Factors numbers_with_effect(const ModelResult& model) {
    Factors factors;
    for (const Factor factor : model.coding.factors()) {
        if (!factor.is_category() && main_effect_of(model, factor) != nullptr) factors.push_back(factor);
    }
    return factors;
}

/// The names of the products and squares.
std::vector<std::string> higher_terms_of(const ModelResult& model) {
    std::vector<std::string> names;
    if (!model.equation) return names;
    for (const auto& [term, coefficient] : model.equation->coefficients) {
        if (term.degree() > 1) names.push_back(term.name());
    }
    return names;
}

std::string laws_in_words(const ModelResult& model) {
    std::map<Transform, std::vector<std::string>> factors_by_law;
    for (const Factor factor : numbers_with_effect(model)) {
        factors_by_law[model.coding.at(factor).transform].emplace_back(factor.name());
    }

    std::vector<std::string> laws;
    laws.reserve(factors_by_law.size());
    for (const auto& [transform, names] : factors_by_law) {
        laws.push_back(fmt::format("{} in {}", transform_in_words(transform), listed_in_words(names)));
    }
    return fmt::to_string(fmt::join(laws, ", and "));
}

/// What one factor multiplies the life by. Empty for a transform that has no short form.
std::optional<std::string> multiplier_of(Factor factor, const Scale& scale, double effect) {
    // Of ln(life) against a function of the level. The effect is in log10, for half the range.
    const auto slope_against = [&](auto function) {
        return show_plain(2 * ln10 * effect / (function(scale.range.high) - function(scale.range.low)));
    };
    const auto shown = [&](double level) { return factor.unit().from_base(level); };
    const std::string_view x = factor.symbol();
    const std::string_view unit = factor.unit().symbol;
    const std::string number = unit.empty() ? std::string{x} : fmt::format("({}/{})", x, unit);

    switch (scale.transform) {
        case Transform::log: return fmt::format("{}^{}", x, slope_against([](double v) { return std::log(v); }));
        case Transform::threshold:
            return fmt::format("({} - {})^{}", x, show_rounded(factor, scale.threshold),
                               slope_against([&](double v) { return std::log(v - scale.threshold); }));
        case Transform::arrhenius:
            return fmt::format("exp({} K / {})", slope_against([](double v) { return 1 / (v + 273.15); }), x);
        case Transform::linear: return fmt::format("exp({} · {})", slope_against(shown), number);
        case Transform::reciprocal:
            if (factor.unit().offset != 0) return std::nullopt;
            return fmt::format("exp({} / {})", slope_against([&](double v) { return 1 / shown(v); }), number);
        case Transform::exp: return std::nullopt;
    }
    return std::nullopt;
}

bool shows_thermal_index(const ModelResult& model, ThermalIndexShown shown) {
    const std::optional<ThermalIndex>& index = model.figures.thermal_index;
    if (!index) return false;

    const bool is_asked_for = index->life_s != AnalysisSpec{}.thermal_index_life_s;
    return shown == ThermalIndexShown::always || is_asked_for || numbers_with_effect(model).size() == 1;
}

void add_distribution_rows(const ModelResult& model, CellRows& rows) {
    if (model.spec.fixed_shape) {
        rows.push_back({"Weibull shape", show_plain(*model.spec.fixed_shape) + ", fixed and not fitted"});
    } else if (model.figures.shape) {
        rows.push_back({"Weibull shape", show_interval(*model.figures.shape)});
    } else if (model.spec.fixed_sigma) {
        rows.push_back({"sigma of log10 life", show_plain(*model.spec.fixed_sigma) + ", fixed and not fitted"});
    } else if (model.sigma && model.spec.method != Method::weibull) {
        rows.push_back({"sigma of log10 life", show_plain(*model.sigma)});
    }

    const bool has_one_scale = model.spec.method == Method::weibull && model.terms.size() == 1;
    if (!has_one_scale || !model.terms.front().uncertainty) return;
    const Effect& constant = model.terms.front();
    const Interval log_minutes{constant.estimate, constant.uncertainty->low, constant.uncertainty->high};
    rows.push_back({"Weibull scale", show_life(log_minutes.mapped([](double y) { return life_seconds(ln10 * y); }))});
}

std::string show_test(double chi2, double df, std::optional<double> p) {
    const std::string text = fmt::format("χ² {:.2f} on {:g}", chi2, df);
    return p ? fmt::format("{}, p {}", text, show_p(*p)) : text;
}

const char* verdict_on(const LackOfFit& lack) {
    constexpr double significance = 0.05;
    if (lack.rejects_law) return "the law does not fit";
    if (lack.p >= significance) return "none shows";
    return "scatter between runs may explain it";
}

}  // namespace

std::string show_proportion(const ModelResult& model) {
    if (model.zone || !higher_terms_of(model).empty()) return {};

    std::vector<std::string> multipliers;
    for (const Factor factor : numbers_with_effect(model)) {
        const auto multiplier = multiplier_of(factor, model.coding.at(factor), main_effect_of(model, factor)->estimate);
        if (!multiplier) return {};
        multipliers.push_back(*multiplier);
    }
    if (multipliers.empty()) return {};

    // Where the shape changes, each quantile has a law of its own.
    const char* typical = model.spec.method == Method::weibull ? "Weibull scale" : "Median";
    return fmt::format("{} ∝ {}.", model.varying_shape ? typical : "Life", fmt::join(multipliers, " · "));
}

std::string name_law(const ModelResult& model) {
    std::string text = method_in_words(model.spec.method);
    const std::string laws = model.zone ? "" : laws_in_words(model);
    if (laws.empty()) return text + '.';

    text += ", with " + laws + '.';
    if (!model.program_runs.empty()) {
        const bool is_one = model.program_runs.size() == 1;
        text += fmt::format(" {} {} by cumulative exposure.", is_one ? "Run" : "Runs",
                            show_numbers(model.program_runs) + (is_one ? " enters" : " enter"));
    }
    const std::vector<std::string> higher = higher_terms_of(model);
    if (higher.empty()) return text;

    constexpr std::size_t most_named = 6;
    const std::string which = higher.size() > most_named ? counted(higher.size(), "term") : listed_in_words(higher);
    return text + fmt::format(" The effects change with the stress, by {}.", which);
}

std::string show_law(const ModelResult& model) {
    const std::string formula = show_proportion(model);
    return formula.empty() ? name_law(model) : name_law(model) + ' ' + formula;
}

CellRows figure_rows(const ModelResult& model, ThermalIndexShown thermal_index) {
    const FieldFigures& figures = model.figures;
    CellRows rows;
    if (const auto& exponent = figures.endurance_exponent) {
        rows.push_back({fmt::format("{} endurance exponent", exponent->factor.name()), show_interval(exponent->n)});
    }
    for (const Exponent& other : figures.other_exponents) {
        rows.push_back({fmt::format("n in life ∝ {}^-n", other.factor.name()), show_interval(other.n)});
    }
    if (figures.pulses) rows.push_back({"frequency exponent", show_interval(figures.pulses->exponent)});
    if (figures.activation_energy_ev) {
        rows.push_back({"activation energy", show_interval(*figures.activation_energy_ev, "eV")});
    }
    if (shows_thermal_index(model, thermal_index)) {
        const ThermalIndex& index = *figures.thermal_index;
        rows.push_back({"thermal index", fmt::format("{} for a median life of {}",
                                                     show_interval(index.celsius, "°C", 4), show_life(index.life_s))});
        rows.push_back({"halving interval", show_interval(index.halving_kelvin, "K")});
    }
    add_distribution_rows(model, rows);
    if (const auto& lack = model.lack_of_fit) {
        rows.push_back(
            {"lack of fit", fmt::format("{} ({})", verdict_on(*lack), show_test(lack->chi2, lack->df, lack->p))});
    }
    return rows;
}

std::vector<std::string> figure_remarks(const ModelResult& model, ThermalIndexShown thermal_index) {
    const FieldFigures& figures = model.figures;
    const auto bends = [](const auto& entry) {
        const Transform transform = entry.value.transform;
        return !entry.factor.is_category() && transform != Transform::log && transform != Transform::arrhenius;
    };
    const bool has_slope = figures.endurance_exponent || figures.activation_energy_ev || figures.pulses;
    const bool slopes_change = !higher_terms_of(model).empty() || std::ranges::any_of(model.coding, bends);
    const bool index_changes = shows_thermal_index(model, thermal_index) && model.coding.size() > 1;

    std::vector<std::string> remarks;
    if ((has_slope && slopes_change) || index_changes || model.varying_shape) {
        remarks.push_back(fmt::format("These figures hold at {}.", show(rounded_levels(figures.at))));
    }
    if (figures.pulses) remarks.push_back(figures.pulses->verdict);
    if (model.cycling) remarks.push_back(model.cycling->verdict);
    if (model.varying_shape) remarks.push_back(show_varying_shape(*model.varying_shape));
    return remarks;
}

std::vector<std::string> lack_of_fit_findings(const LackOfFit& lack) {
    std::vector<std::string> findings{fmt::format("Lack of fit, against a free life at each stress level: {}.",
                                                  show_test(lack.chi2, lack.df, lack.p))};
    for (const LackOfFit::Alternative& law : lack.alternatives) {
        const std::string threshold = law.threshold ? " at " + show_rounded(law.factor, *law.threshold) : "";
        findings.push_back(fmt::format("With transform {}{} for {}: {}.", name_of(law.transform), threshold,
                                       law.factor.name(), show_test(law.chi2, law.df, law.p)));
    }
    return findings;
}

std::string show_varying_shape(const VaryingShape& shape) {
    std::vector<std::string> names;
    for (const VaryingShape::Coefficient& coefficient : shape.coefficients) {
        if (coefficient.name != Term{}.name()) names.push_back(coefficient.name);
    }
    return fmt::format("The shape depends on {} (against one shape: {}).", listed_in_words(names),
                       show_test(shape.test.statistic, shape.df, shape.test.p));
}

std::string show_run_scatter(const RunScatter& scatter) {
    const auto as_factor = [](double decades) { return std::pow(10.0, decades); };
    return fmt::format(
        "The scatter between runs is put at a factor of {}, by the data and a prior (half-t, scale {:g} in "
        "log10, {:g} degrees of freedom).",
        show_interval(scatter.sigma_run.mapped(as_factor)), scatter.prior.scale, scatter.prior.degrees_of_freedom);
}

std::string show_mode(const ModeResult& mode) {
    if (mode.mode.empty()) return "Failures with no mode";
    return "Failure mode " + mode.mode;
}

}  // namespace twistbench
