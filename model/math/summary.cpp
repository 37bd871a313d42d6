#include "model/math/summary.hpp"

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <numeric>

namespace twistbench {

void widen(std::optional<Range<double>>& span, std::optional<double> level) {
    if (!level) return;
    if (!span) {
        span = Range<double>{*level, *level};
        return;
    }
    span->low = std::min(span->low, *level);
    span->high = std::max(span->high, *level);
}

double mean_of(const std::vector<double>& values) {
    return std::accumulate(values.begin(), values.end(), 0.0) / static_cast<double>(values.size());
}

double sd_of(const std::vector<double>& values) {
    const double mean = mean_of(values);
    double squares = 0;
    for (const double value : values) squares += (value - mean) * (value - mean);
    return std::sqrt(squares / static_cast<double>(values.size() - 1));
}

double sorted_quantile(const std::vector<double>& sorted, double probability) {
    const std::size_t last = sorted.size() - 1;
    const double place = probability * static_cast<double>(last);
    const auto below = static_cast<std::size_t>(place);
    const std::size_t above = std::min(below + 1, last);
    return std::lerp(sorted[below], sorted[above], place - std::floor(place));
}

}  // namespace twistbench
