#include "model/math/summary.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

namespace twistbench {

void widen(std::optional<Range<double>>& span, std::optional<double> level) {
    if (level)
        span = span ? Range<double>{std::min(span->low, *level), std::max(span->high, *level)}
                    : Range<double>{*level, *level};
}

double sd_of(const std::vector<double>& values) {
    const double mean = mean_of(values);
    const double squares = std::accumulate(values.begin(), values.end(), 0.0, [&](double sum, double value) {
        return sum + (value - mean) * (value - mean);
    });
    return std::sqrt(squares / static_cast<double>(values.size() - 1));
}

double mean_of(const std::vector<double>& values) {
    return std::accumulate(values.begin(), values.end(), 0.0) / static_cast<double>(values.size());
}

double sorted_quantile(const std::vector<double>& sorted, double probability) {
    const double place = probability * static_cast<double>(sorted.size() - 1);
    const auto below = static_cast<std::size_t>(place);
    return std::lerp(sorted[below], sorted[std::min(below + 1, sorted.size() - 1)], place - std::floor(place));
}

}  // namespace twistbench
