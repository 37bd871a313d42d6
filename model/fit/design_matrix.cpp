#include "model/fit/design_matrix.hpp"

#include <algorithm>
#include <iterator>
#include <utility>

namespace twistbench {
namespace {

/// A column this close to the others differs from them only by the rounding of the levels.
constexpr double alias_tolerance = 1e-3;

bool has_square(const Term& term) {
    return std::any_of(term.parts.begin(), term.parts.end(), [](const auto& part) { return part.value.power > 1; });
}

/// Lower degrees first, and within a degree the interactions before the squares.
bool is_simpler(const Term& a, const Term& b) {
    if (a.degree() != b.degree()) return a.degree() < b.degree();
    return !has_square(a) && has_square(b);
}

/// `Term::at` for many points at once. Each factor's codes are looked up once, however many terms have it.
class TermColumns {
public:
    explicit TermColumns(std::vector<const Point*> points) : points_{std::move(points)} {}

    /// It holds until the next call.
    const Vector& of(const Term& term) {
        column_.setOnes(std::ssize(points_));
        for (const auto& [factor, part] : term.parts) {
            const Vector& codes = codes_of(factor);
            if (part.category.empty()) {
                for (int i = 0; i < part.power; ++i) column_.array() *= codes.array();
            } else {
                column_ = (codes.array() == part.category_code).select(column_, 0.0);
            }
        }
        if (term.zone) clear_outside(*term.zone);
        return column_;
    }

private:
    const Vector& codes_of(Factor factor) {
        if (const Vector* const known = codes_.find(factor)) return *known;
        Vector codes(std::ssize(points_));
        std::ranges::transform(points_, codes.data(), [&](const Point* point) { return (*point)[factor]; });
        return codes_.set(factor, std::move(codes));
    }

    void clear_outside(const Term::Zone& zone) {
        for (Index i = 0; const Point* point : points_) {
            if (!zone.contains(*point)) column_[i] = 0;
            ++i;
        }
    }

    std::vector<const Point*> points_;
    PerFactor<Vector> codes_;
    Vector column_;
};

}  // namespace

Vector term_values(const Terms& terms, const Point& point) {
    Vector values(std::ssize(terms));
    std::transform(terms.begin(), terms.end(), values.data(), [&](const Term& term) { return term.at(point); });
    return values;
}

Matrix design_of(const Terms& terms, const Sample& sample) {
    std::vector<const Point*> points(sample.size());
    std::ranges::transform(sample, points.begin(), [](const RunSample& run) { return &run.point; });
    TermColumns columns{std::move(points)};

    Matrix design(std::ssize(terms), std::ssize(sample));
    for (Index row = 0; const Term& term : terms) {
        design.row(row) = columns.of(term).transpose();
        ++row;
    }
    return design;
}

Terms separable_terms(const Terms& wanted, const std::vector<Point>& runs, std::size_t most) {
    Terms candidates = wanted;
    std::stable_sort(candidates.begin(), candidates.end(), is_simpler);

    std::vector<const Point*> points(runs.size());
    std::ranges::transform(runs, points.begin(), [](const Point& point) { return &point; });
    TermColumns columns{std::move(points)};

    // Gram-Schmidt: a term stays if something is left of its column once the kept ones are taken out of it.
    Terms dropped;
    std::vector<Vector> basis;
    for (const Term& term : candidates) {
        Vector column = columns.of(term);
        const double length = std::max(column.norm(), 1.0);
        for (const Vector& direction : basis) column -= direction.dot(column) * direction;

        const bool is_aliased = column.norm() < alias_tolerance * length;
        const bool lacks_a_part =
            std::any_of(dropped.begin(), dropped.end(), [&](const Term& part) { return part.is_part_of(term); });
        const bool is_one_too_many = basis.size() >= most;
        if (is_aliased || lacks_a_part || is_one_too_many) {
            dropped.push_back(term);
        } else {
            basis.emplace_back(column.normalized());
        }
    }

    Terms kept = wanted;
    std::erase_if(kept, [&](const Term& term) { return has_term(dropped, term); });
    return kept;
}

}  // namespace twistbench
