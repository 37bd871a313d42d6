#include "model/fit/domain.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <iterator>
#include <optional>
#include <utility>
#include <variant>

#include "model/exposure/stress_path.hpp"
#include "model/math/algebra.hpp"
#include "model/wording.hpp"

namespace twistbench {
namespace {

/// In coded units: nearer than this to the tested runs counts as among them.
constexpr double hull_margin = 0.05;

constexpr const char* extrapolation_caveat = "the failure mechanism may differ there.";

/// Gilbert's algorithm: it walks towards the hull's nearest point until a plane parts the two, or they have met.
/// `points` has a column for each.
bool is_origin_outside_hull(const Matrix& points) {
    constexpr int most_steps = 2000;

    Vector nearest = points.col(0);
    for (int step = 0; step < most_steps; ++step) {
        const double distance = nearest.norm();
        if (distance <= hull_margin) return false;

        // The point that reaches furthest towards the origin, along the line from `nearest`.
        Index support = 0;
        const double reach = fitted_values(points, nearest).minCoeff(&support);
        const bool is_parted = reach > hull_margin * distance;
        if (is_parted) return true;

        // Go to the point between the two that is nearest the origin.
        const Vector edge = points.col(support) - nearest;
        nearest += std::clamp(-nearest.dot(edge) / edge.squaredNorm(), 0.0, 1.0) * edge;
    }
    return false;
}

/// One level written in two units may differ in its last digit.
bool is_within(const Range<double>& span, double level) {
    const double rounding = 1e-12 * std::abs(level);
    return span.low - rounding <= level && level <= span.high + rounding;
}

std::string level_warning(Factor factor, double level, const Range<double>& tested) {
    if (tested.low == tested.high) {
        return fmt::format(
            "{0} is outside the tested domain, which has {1} alone. The model knows nothing of the effect of {2}, so "
            "this is the life at {1}.",
            show_named(factor, level), show(factor, tested.low), factor.name());
    }
    return fmt::format("{} is outside the tested {} to {}: {}", show_named(factor, level), show(factor, tested.low),
                       show(factor, tested.high), extrapolation_caveat);
}

}  // namespace

Domain::Domain(const Sample& sample, const Coding& coding) : coding_{coding} {
    // A campaign may list more categories than a table is searched for.
    std::size_t most = most_found_categories;
    for (const auto& [factor, scale] : coding) most = std::max(most, scale.categories.size());

    points_.reserve(sample.size());
    for (const RunSample& cell : sample) {
        if (!cell.path) {
            levels_.take_in(cell.stress, most);
            points_.push_back(cell.point);
            continue;
        }
        for (const Condition& tested : tested_conditions(cell)) {
            levels_.take_in(tested, most);
            if (auto point = code(coding, tested)) points_.push_back(std::move(*point));
        }
    }
}

bool Domain::knows(Factor factor) const {
    return levels_.spans.has(factor) || levels_.categories.has(factor);
}

bool Domain::varies(Factor factor) const {
    if (const Range<double>* const span = levels_.spans.find(factor)) return span->low < span->high;
    return categories_of(factor).size() > 1;
}

bool Domain::is_only_level(Factor factor, const FactorLevel& level) const {
    if (varies(factor)) return false;
    if (const std::string* const category = std::get_if<std::string>(&level)) return has_category(factor, *category);
    const Range<double>* const span = levels_.spans.find(factor);
    return span != nullptr && is_within(*span, std::get<double>(level));
}

const std::vector<std::string>& Domain::categories_of(Factor factor) const {
    static const std::vector<std::string> none;
    const std::vector<std::string>* const categories = levels_.categories.find(factor);
    return categories != nullptr ? *categories : none;
}

bool Domain::has_category(Factor factor, std::string_view category) const {
    const std::vector<std::string>& tested = categories_of(factor);
    return std::find(tested.begin(), tested.end(), category) != tested.end();
}

bool Domain::surrounds(const Point& at) const {
    Factors numbers;
    Factors categories;
    for (const Factor factor : coding_.factors()) {
        Factors& kind = factor.is_category() ? categories : numbers;
        kind.push_back(factor);
    }

    Matrix offsets(std::ssize(numbers), std::ssize(points_));
    Index alike = 0;
    for (const Point& point : points_) {
        const auto is_same = [&](Factor factor) { return point[factor] == at[factor]; };
        if (!std::all_of(categories.begin(), categories.end(), is_same)) continue;
        std::transform(numbers.begin(), numbers.end(), offsets.col(alike).data(),
                       [&](Factor factor) { return point[factor] - at[factor]; });
        ++alike;
    }
    if (alike == 0) return false;
    return numbers.empty() || !is_origin_outside_hull(offsets.leftCols(alike));
}

std::vector<std::string> Domain::extrapolation_warnings(const Condition& at) const {
    std::vector<std::string> warnings;
    for (const auto& [factor, level] : at) {
        if (!knows(factor)) {
            warnings.push_back(fmt::format("The model knows nothing of {}, so this prediction takes no account of {}.",
                                           factor.name(), show_level(factor, level)));
        } else if (const std::string* const category = std::get_if<std::string>(&level)) {
            if (has_category(factor, *category)) continue;
            warnings.push_back(fmt::format("The {} {} was not tested. This prediction is for {}.", factor.name(),
                                           *category, fmt::join(categories_of(factor), " and ")));
        } else if (const Range<double>* const span = levels_.spans.find(factor)) {
            const double number = std::get<double>(level);
            if (!is_within(*span, number)) warnings.push_back(level_warning(factor, number, *span));
        }
    }
    if (!warnings.empty()) return warnings;

    const auto point = code(coding_, at);
    if (point && !surrounds(*point)) {
        warnings.push_back(fmt::format("Each level was tested, but this combination is outside the tested domain: {}",
                                       extrapolation_caveat));
    }
    return warnings;
}

}  // namespace twistbench
