#include "model/fit/design_matrix.hpp"

#include <algorithm>

namespace twistbench {
namespace {

/// A column this close to the others differs from them only by the rounding of the levels.
constexpr double alias_tolerance = 1e-3;

}  // namespace

Vector term_values(const Terms& terms, const Point& point) {
    Vector values(std::ssize(terms));
    std::transform(terms.begin(), terms.end(), values.data(), [&](const Term& term) { return term.at(point); });
    return values;
}

Matrix design_of(const Terms& terms, const Sample& sample) {
    Matrix design(std::ssize(terms), std::ssize(sample));
    double* cell = design.data();
    for (const RunSample& run : sample) {
        for (const Term& term : terms) *cell++ = term.at(run.point);
    }
    return design;
}

Terms separable_terms(const Terms& wanted, const std::vector<Point>& runs, std::size_t most) {
    const auto has_square = [](const Term& term) {
        return *std::max_element(term.powers.values.begin(), term.powers.values.end()) > 1;
    };
    Terms candidates = wanted;
    std::stable_sort(candidates.begin(), candidates.end(), [&](const Term& a, const Term& b) {
        return std::pair{a.degree(), has_square(a)} < std::pair{b.degree(), has_square(b)};
    });
    Terms dropped;
    std::vector<Vector> basis;
    for (const Term& term : candidates) {
        Vector column(std::ssize(runs));
        std::transform(runs.begin(), runs.end(), column.data(), [&](const Point& point) { return term.at(point); });
        const double length = std::max(column.norm(), 1.0);
        for (const Vector& direction : basis) column -= direction.dot(column) * direction;
        const bool orphan =
            std::any_of(dropped.begin(), dropped.end(), [&](const Term& part) { return part.is_part_of(term); });
        if (orphan || basis.size() >= most || column.norm() < alias_tolerance * length) {
            dropped.push_back(term);
        } else {
            basis.emplace_back(column.normalized());
        }
    }
    Terms kept = wanted;
    std::erase_if(kept,
                  [&](const Term& term) { return std::find(dropped.begin(), dropped.end(), term) != dropped.end(); });
    return kept;
}

}  // namespace twistbench
