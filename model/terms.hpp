#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "model/factor.hpp"
#include "model/names.hpp"

namespace twistbench {

/// A product of powers of the coded factors: one column of a model.
struct Term {
    /// One side of a coded threshold. A hybrid model's terms are zero on the other side.
    struct Zone {
        Factor factor = Factor::voltage;
        double threshold = 0;
        bool above = false;

        [[nodiscard]] bool contains(const Point& point) const { return (point[factor] > threshold) == above; }

        friend bool operator==(const Zone&, const Zone&) = default;
    };

    PerFactor<int> powers;
    std::optional<Zone> zone;

    /// Reads "1", "V", "V:F", "T^2" and the like, with the factors in any order.
    static std::optional<Term> parse(std::string_view name);
    static Term of(Factor factor);
    /// A factor that is given twice is squared.
    static Term product_of(const std::vector<Factor>& factors);

    [[nodiscard]] std::string name() const;
    [[nodiscard]] int degree() const;
    [[nodiscard]] double at(const Point& point) const;
    /// Whether this is a proper part of `other`, as V is of V:F and of V^2.
    [[nodiscard]] bool is_part_of(const Term& other) const;

    friend bool operator==(const Term&, const Term&) = default;
};

using Terms = std::vector<Term>;

enum class TermSet { constant, linear, interactions, factorial, quadratic, full };
template <>
inline constexpr auto names_of<TermSet> =
    spelled("constant", "linear", "interactions", "factorial", "quadratic", "full");

Terms expand(TermSet set, const std::vector<Factor>& factors);
bool has_term(const Terms& terms, const Term& term);
std::vector<std::string> term_names(const Terms& terms);

}  // namespace twistbench
