#include "model/terms.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <numeric>

namespace twistbench {
namespace {

struct Power {
    Factor factor;
    int exponent;
};

/// Reads "V" or "V^2".
std::optional<Power> parse_power(std::string_view text) {
    for (const Factor factor : all_factors) {
        if (!text.starts_with(letter_of(factor))) continue;
        const std::string_view suffix = text.substr(1);
        if (suffix.empty()) return Power{.factor = factor, .exponent = 1};
        if (suffix == "^2") return Power{.factor = factor, .exponent = 2};
    }
    return std::nullopt;
}

/// "V:T^2". Empty for the constant.
std::string product_name(const PerFactor<int>& powers) {
    std::string text;
    for (const Factor factor : all_factors) {
        if (powers[factor] == 0) continue;
        if (!text.empty()) text += ':';
        text += letter_of(factor);
        if (powers[factor] > 1) text += '^' + std::to_string(powers[factor]);
    }
    return text;
}

/// "(V > 0.25)".
std::string zone_name(const Term::Zone& zone) {
    // Adding zero turns -0 into 0.
    const double threshold = std::round(zone.threshold * 100) / 100 + 0.0;
    const char* relation = zone.above ? ">" : "<=";
    return fmt::format("({} {} {:g})", letter_of(zone.factor), relation, threshold);
}

/// What a set has beside the constant.
struct TermKinds {
    bool main_effects = false;
    bool squares = false;
    bool pairs = false;
    bool triple = false;
};

TermKinds kinds_in(TermSet set) {
    switch (set) {
        case TermSet::linear: return {.main_effects = true};
        case TermSet::interactions: return {.main_effects = true, .pairs = true};
        case TermSet::factorial: return {.main_effects = true, .pairs = true, .triple = true};
        case TermSet::quadratic: return {.main_effects = true, .squares = true, .pairs = true};
        case TermSet::full: return {.main_effects = true, .squares = true, .pairs = true, .triple = true};
        case TermSet::constant: break;
    }
    return {};
}

}  // namespace

std::optional<Term> Term::parse(std::string_view name) {
    Term term;
    if (name == "1") return term;

    while (true) {
        const std::size_t colon = name.find(':');
        const std::optional<Power> power = parse_power(name.substr(0, colon));
        if (!power) return std::nullopt;

        const bool is_repeated = term.powers[power->factor] != 0;
        if (is_repeated) return std::nullopt;
        term.powers[power->factor] = power->exponent;

        if (colon == std::string_view::npos) return term;
        name.remove_prefix(colon + 1);
    }
}

Term Term::of(Factor factor) {
    Term term;
    term.powers[factor] = 1;
    return term;
}

Term Term::product_of(const std::vector<Factor>& factors) {
    Term product;
    for (const Factor factor : factors) ++product.powers[factor];
    return product;
}

std::string Term::name() const {
    std::string product = product_name(powers);
    if (zone) return zone_name(*zone) + " * " + product;
    if (product.empty()) return "1";
    return product;
}

int Term::degree() const {
    return std::accumulate(powers.values.begin(), powers.values.end(), 0);
}

double Term::at(const Point& point) const {
    if (zone && !zone->contains(point)) return 0;

    double product = 1;
    for (const Factor factor : all_factors) {
        for (int i = 0; i < powers[factor]; ++i) product *= point[factor];
    }
    return product;
}

bool Term::is_part_of(const Term& other) const {
    if (degree() >= other.degree()) return false;
    return std::all_of(all_factors.begin(), all_factors.end(),
                       [&](Factor factor) { return powers[factor] <= other.powers[factor]; });
}

Terms expand(TermSet set, const std::vector<Factor>& factors) {
    const TermKinds kinds = kinds_in(set);
    Terms terms{Term{}};
    if (kinds.main_effects) {
        for (const Factor factor : factors) terms.push_back(Term::of(factor));
    }
    if (kinds.squares) {
        for (const Factor factor : factors) terms.push_back(Term::product_of({factor, factor}));
    }
    if (kinds.pairs) {
        for (std::size_t i = 0; i < factors.size(); ++i) {
            for (std::size_t j = i + 1; j < factors.size(); ++j) {
                terms.push_back(Term::product_of({factors[i], factors[j]}));
            }
        }
    }
    if (kinds.triple && factors.size() == 3) terms.push_back(Term::product_of(factors));
    return terms;
}

bool has_term(const Terms& terms, const Term& term) {
    return std::find(terms.begin(), terms.end(), term) != terms.end();
}

std::vector<std::string> term_names(const Terms& terms) {
    std::vector<std::string> names(terms.size());
    std::transform(terms.begin(), terms.end(), names.begin(), [](const Term& term) { return term.name(); });
    return names;
}

}  // namespace twistbench
