#include "model/breakdown/comparison.hpp"

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <optional>
#include <set>
#include <string>
#include <utility>

namespace twistbench {
namespace {

/// Places among the groups.
using GroupPlaces = std::vector<std::size_t>;

bool are_alike_but_for(Factor factor, const BreakdownSample& a, const BreakdownSample& b) {
    Condition ours = a.levels;
    Condition theirs = b.levels;
    ours.erase(factor);
    theirs.erase(factor);
    return a.rise == b.rise && ours == theirs;
}

/// The fitted groups, in sets that differ in this category alone.
std::vector<GroupPlaces> sets_to_compare(Factor factor, const std::vector<BreakdownGroup>& groups) {
    std::vector<GroupPlaces> sets;
    for (std::size_t place = 0; place < groups.size(); ++place) {
        const BreakdownSample& sample = groups[place].sample;
        if (!groups[place].fit || !sample.levels.category(factor)) continue;

        const auto set = std::ranges::find_if(sets, [&](const GroupPlaces& other) {
            return are_alike_but_for(factor, sample, groups[other.front()].sample);
        });
        if (set == sets.end()) {
            sets.push_back({place});
        } else {
            set->push_back(place);
        }
    }
    return sets;
}

/// In the campaign's order, which starts with the reference, or else as they first appear.
void put_reference_first(Factor factor, const std::vector<BreakdownGroup>& groups, const AnalysisSpec& spec,
                         GroupPlaces& set) {
    std::vector<std::string> order = spec.spec_of(factor).value_or(FactorSpec{}).categories;
    for (const BreakdownGroup& group : groups) order.emplace_back(group.sample.levels.category(factor).value_or(""));
    std::ranges::stable_sort(set, {}, [&](std::size_t place) {
        return std::ranges::find(order, groups[place].sample.levels.category(factor)) - order.begin();
    });
}

/// Every pair of a few, and of many each against the reference.
std::vector<BreakdownComparison> pairs_among(Factor factor, const GroupPlaces& set) {
    constexpr std::size_t most_in_all_pairs = 5;
    const std::size_t references = set.size() > most_in_all_pairs ? 1 : set.size();

    std::vector<BreakdownComparison> pairs;
    for (std::size_t first = 0; first < references; ++first) {
        for (std::size_t second = first + 1; second < set.size(); ++second) {
            pairs.push_back({.factor = factor, .group = set[second], .reference = set[first]});
        }
    }
    for (BreakdownComparison& pair : pairs) pair.pairs = pairs.size();
    return pairs;
}

/// Each group has a shape of its own.
void add_voltage_ratios(const VoltageLaw& ours, const VoltageLaw& theirs, double confidence,
                        BreakdownComparison& pair) {
    constexpr double tenth = 0.1;
    const auto scales_apart = [](const WeibullCells& a, const WeibullCells& b) {
        return a.log_scales.front() - b.log_scales.front();
    };
    const auto tenths_apart = [](const WeibullCells& a, const WeibullCells& b) {
        return a.log_quantile(0, tenth) - b.log_quantile(0, tenth);
    };

    std::vector<double> scales(conditional_draws);
    std::vector<double> tenths(conditional_draws);
    Random random{1};
    WeibullCells our_draw;
    WeibullCells their_draw;
    for (std::size_t i = 0; i < conditional_draws; ++i) {
        ours.weibull->draw(random, our_draw);
        theirs.weibull->draw(random, their_draw);
        scales[i] = scales_apart(our_draw, their_draw);
        tenths[i] = tenths_apart(our_draw, their_draw);
    }

    const auto as_ratio = [&](double apart) { return std::exp(apart) * ours.unit_v / theirs.unit_v; };
    const WeibullCells& our_best = ours.weibull->estimate();
    const WeibullCells& their_best = theirs.weibull->estimate();
    pair.scale_ratio =
        bounds_of_draws(scales_apart(our_best, their_best), std::move(scales), confidence).mapped(as_ratio);
    pair.tenth_percentile_ratio =
        bounds_of_draws(tenths_apart(our_best, their_best), std::move(tenths), confidence).mapped(as_ratio);
}

std::set<Factor> categories_among(const std::vector<BreakdownGroup>& groups) {
    std::set<Factor> categories;
    for (const BreakdownGroup& group : groups) {
        for (const auto& [factor, level] : group.sample.levels) {
            if (factor.is_category()) categories.insert(factor);
        }
    }
    return categories;
}

}  // namespace

std::vector<BreakdownComparison> compare_groups(const std::vector<BreakdownGroup>& groups,
                                                const std::vector<VoltageLaw>& laws, const AnalysisSpec& spec) {
    std::vector<BreakdownComparison> all;
    for (const Factor factor : categories_among(groups)) {
        for (GroupPlaces& set : sets_to_compare(factor, groups)) {
            put_reference_first(factor, groups, spec, set);
            for (BreakdownComparison& pair : pairs_among(factor, set)) {
                // Bonferroni's: among many pairs, one would otherwise differ by chance.
                const double confidence = 1 - (1 - spec.confidence) / static_cast<double>(pair.pairs);
                add_voltage_ratios(laws[pair.group], laws[pair.reference], confidence, pair);
                pair.shares_runs = groups[pair.group].sample.runs() == groups[pair.reference].sample.runs();
                all.push_back(pair);
            }
        }
    }
    return all;
}

}  // namespace twistbench
