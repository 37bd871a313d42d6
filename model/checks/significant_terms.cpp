#include "model/checks/significant_terms.hpp"

#include <algorithm>
#include <cstddef>
#include <optional>
#include <vector>

#include "model/fit/regression.hpp"

namespace twistbench {
namespace {

bool is_part_of_another(const Term& term, const Terms& terms) {
    return std::any_of(terms.begin(), terms.end(), [&](const Term& other) { return term.is_part_of(other); });
}

/// The place of the term with the largest p above `level`, among those that may go.
std::optional<std::size_t> least_significant(const Terms& terms, const std::vector<Effect>& effects, double level) {
    std::optional<std::size_t> weakest;
    double largest_p = level;
    // The constant comes first, and always stays.
    for (std::size_t i = 1; i < terms.size(); ++i) {
        const auto& uncertainty = effects[i].uncertainty;
        if (!uncertainty) continue;
        if (is_part_of_another(terms[i], terms)) continue;
        if (uncertainty->p > largest_p) {
            weakest = i;
            largest_p = uncertainty->p;
        }
    }
    return weakest;
}

}  // namespace

ModelResult::Significant significant_part(const ModelResult& whole, Terms terms, const Sample& sample,
                                          double confidence) {
    ModelResult part{.terms = whole.terms, .sigma = whole.sigma, .r2_adjusted = whole.r2_adjusted};
    while (const auto weakest = least_significant(terms, part.terms, 1 - confidence)) {
        terms.erase(terms.begin() + static_cast<std::ptrdiff_t>(*weakest));
        const Regression smaller = fit_regression(whole.spec, terms, sample, confidence);
        terms = smaller.terms;
        smaller.law->describe(terms, part);
    }
    return {.terms = part.terms, .sigma = part.sigma, .r2_adjusted = part.r2_adjusted};
}

}  // namespace twistbench
