#include "model/checks/ranks.hpp"

#include <optional>

namespace twistbench {

std::vector<Ranked> rank_observations(const std::vector<Observation>& sorted) {
    std::vector<Observation> specimens;
    for (const Observation& observation : sorted) specimens.insert(specimens.end(), observation.count, observation);

    const auto n = static_cast<double>(specimens.size());
    std::vector<Ranked> ranked;
    double rank = 0;
    for (const Observation& observation : specimens) {
        if (!observation.failed) {
            ranked.push_back({.value = observation.value});
            continue;
        }

        // Johnson's adjustment: the ranks that are left are shared among the specimens that are left.
        const double at_risk = n - static_cast<double>(ranked.size());
        rank += (n + 1 - rank) / (at_risk + 1);

        // Benard's approximation of the median.
        ranked.push_back({.value = observation.value, .share = (rank - 0.3) / (n + 0.4)});
    }
    return ranked;
}

std::vector<Ranked> rank_with_near_ties(std::vector<Observation> observations) {
    constexpr double tie_share = 0.01;
    sort_observations(observations);

    std::optional<double> next_failure;
    for (auto one = observations.rbegin(); one != observations.rend(); ++one) {
        if (one->failed) {
            next_failure = one->value;
        } else if (next_failure && *next_failure - one->value <= tie_share * one->value) {
            one->value = *next_failure;
        }
    }
    sort_observations(observations);
    return rank_observations(observations);
}

}  // namespace twistbench
