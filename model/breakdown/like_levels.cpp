#include "model/breakdown/like_levels.hpp"

#include <algorithm>
#include <cmath>
#include <cstddef>

namespace twistbench {
namespace {

/// The widest gap between neighboring readings of one level.
double widest_gap_at(Factor factor, double level, bool is_scattered) {
    if (factor.dimension() == Dimension::temperature) return 1;
    if (factor.dimension() == Dimension::humidity) return 2;
    // A plain number may name a batch or a year.
    if (factor.dimension() == Dimension::number) return 0;

    const double share = factor.is_of_specimen() && is_scattered ? 0.1 : 0.01;
    return share * std::abs(level);
}

std::vector<Range<double>> spans_of_one_level(Factor factor, std::vector<double> levels) {
    const std::size_t rows = levels.size();
    std::ranges::sort(levels);
    levels.erase(std::unique(levels.begin(), levels.end()), levels.end());

    // Levels that were chosen have several specimens each.
    constexpr std::size_t fewest_for_a_chosen_level = 3;
    const bool is_scattered = fewest_for_a_chosen_level * levels.size() > rows;
    // Many small gaps can add up to a sweep.
    constexpr double most_gaps_wide = 4;

    std::vector<Range<double>> spans;
    std::size_t first = 0;
    for (std::size_t last = 0; last < levels.size(); ++last) {
        const double gap = widest_gap_at(factor, levels[last], is_scattered);
        if (last + 1 < levels.size() && levels[last + 1] - levels[last] <= gap) continue;

        const bool is_narrow = levels[last] - levels[first] <= most_gaps_wide * gap;
        if (first < last && is_narrow) spans.push_back({levels[first], levels[last]});
        first = last + 1;
    }
    return spans;
}

}  // namespace

LikeLevels::LikeLevels(const std::vector<Condition>& conditions) {
    PerFactor<std::vector<double>> numbers;
    for (const Condition& condition : conditions) {
        for (const auto& [factor, level] : condition) {
            if (const double* const number = std::get_if<double>(&level)) numbers.get_or_add(factor).push_back(*number);
        }
    }
    for (const auto& [factor, levels] : numbers) merged_.set(factor, spans_of_one_level(factor, levels));
}

Condition LikeLevels::nominal(Condition condition) const {
    for (const auto& [factor, spans] : merged_) {
        const std::optional<double> level = condition[factor];
        if (!level) continue;

        for (const Range<double>& span : spans) {
            if (span.contains(*level)) condition.set(factor, (span.low + span.high) / 2);
        }
    }
    return condition;
}

}  // namespace twistbench
