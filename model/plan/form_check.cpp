#include "model/plan/form_check.hpp"

#include <fmt/format.h>

#include "model/fit/design_matrix.hpp"
#include "model/plan/belief.hpp"

namespace twistbench {
namespace {

/// The form is tested again after each run, so a single test must be strict.
constexpr double doubt_below_p = 0.01;

}  // namespace

Terms with_rivals(const Planning& planning) {
    Terms terms = planning.terms;
    const std::vector<Factor> factors = modelled_factors(planning.coding);
    const auto add = [&](const Term& term) {
        if (std::find(terms.begin(), terms.end(), term) == terms.end()) terms.push_back(term);
    };
    for (const Term& term : expand(TermSet::full, factors)) add(term);
    if (terms.size() > planning.terms.size()) return terms;
    for (const Factor factor : factors) {
        Term cube;
        cube.powers[factor] = 3;
        add(cube);
    }
    return terms;
}

double spare_runs(const Planning& planning, const Sample& sample) {
    return static_cast<double>(runs_with_failures(sample)) - static_cast<double>(planning.terms.size());
}

std::string doubt_about_form(const Planning& planning, const Sample& sample) {
    const Belief belief = believe(planning, planning.terms, sample);
    Sample runs;
    std::vector<double> locations, weights;
    for (const RunEstimate& run : belief.runs) {
        if (!run.has_failures) continue;
        runs.push_back({.point = run.point});
        locations.push_back(run.location);
        weights.push_back(1 / (run.variance + belief.scatter.run_sd * belief.scatter.run_sd));
    }
    const auto squares_with = [&](const Terms& terms) {
        const auto fit =
            solve_least_squares(design_of(terms, runs), Eigen::Map<Vector>{locations.data(), std::ssize(locations)},
                                Eigen::Map<Vector>{weights.data(), std::ssize(weights)});
        return fit ? std::optional{fit->residual_squares} : std::nullopt;
    };
    const double degrees_of_freedom = spare_runs(planning, sample) - 1;
    const auto plain = degrees_of_freedom >= 2 ? squares_with(planning.terms) : std::nullopt;
    if (!plain) return {};
    // One rival at a time, as a few runs cannot carry them all, with Bonferroni's correction.
    const Terms all = with_rivals(planning);
    std::vector<std::pair<double, std::string>> tests;
    for (std::size_t i = planning.terms.size(); i < all.size(); ++i) {
        Terms terms = planning.terms;
        terms.push_back(all[i]);
        if (const auto rest = squares_with(terms); rest && *rest > 0)
            tests.emplace_back(fisher_p(std::max(0.0, *plain - *rest) * degrees_of_freedom / *rest, 1, degrees_of_freedom), all[i].name());
    }
    if (tests.empty()) return {};
    const auto& [smallest, name] = *std::min_element(tests.begin(), tests.end());
    const double p = smallest * static_cast<double>(tests.size());
    if (p >= doubt_below_p) return {};
    return fmt::format(
        "The runs contradict the model's form: they call for a term such as {} (p = {:.1g}). Its predictions may be "
        "off by more than their bounds; fit a model with that term too.",
        name, p);
}

}  // namespace twistbench
