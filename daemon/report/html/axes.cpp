#include "daemon/report/html/axes.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "model/math/summary.hpp"

namespace twistbench {
namespace {

std::vector<double> round_numbers(Range<double> range, int most) {
    const double rough = (range.high - range.low) / most;
    if (!(rough > 0) || !std::isfinite(rough)) return {};
    const double decade = std::pow(10, std::floor(std::log10(rough)));
    const double step = decade * (rough <= decade ? 1 : rough <= 2 * decade ? 2 : rough <= 5 * decade ? 5 : 10);
    std::vector<double> numbers;
    for (double count = std::ceil(range.low / step); count * step <= range.high && std::ssize(numbers) <= most; ++count)
        numbers.push_back(count * step + 0.0);
    return numbers;
}

/// Drops ticks that would crowd the one before.
void thin(Axis& axis, int most) {
    double last = -HUGE_VAL;
    std::erase_if(axis.ticks, [&](const auto& tick) {
        const bool crowded =
            !axis.range.contains(tick.first) || tick.first - last < (axis.range.high - axis.range.low) / (most + 1);
        if (!crowded) last = tick.first;
        return crowded;
    });
}

}  // namespace

Range<double> padded_span(const std::vector<double>& values, double least_width) {
    std::optional<Range<double>> span;
    for (const double value : values) {
        if (std::isfinite(value)) widen(span, value);
    }
    const auto [low, high] = span.value_or(Range<double>{});
    const double half = std::max(high - low, least_width) * 0.56;
    return {(low + high) / 2 - half, (low + high) / 2 + half};
}

Axis number_axis(std::string label, Range<double> range, int ticks) {
    Axis axis{std::move(label), range};
    for (const double value : round_numbers(range, ticks)) axis.ticks.emplace_back(value, fmt::format("{:.4g}", value));
    return axis;
}

Axis life_axis(std::string label, Range<double> range, int ticks) {
    struct Unit {
        double worth;
        const char* symbol;
        std::vector<double> counts;
    };
    const std::vector<Unit> units{
        {1e-3, "ms", {1, 10, 100}},           {1, "s", {1, 2, 5, 10, 20, 30}},
        {60, "min", {1, 2, 5, 10, 20, 30}},   {3600, "h", {1, 2, 5, 10}},
        {86400, "d", {1, 2, 5, 10, 30, 100}}, {31557600, "y", {1, 3, 10, 30, 100, 1e3, 1e4, 1e6}}};
    Axis axis{std::move(label), range};
    const Unit* fitting = units.data();
    for (const Unit& unit : units) {
        if (std::log10(unit.worth) <= range.low + 0.2) fitting = &unit;
        for (const double count : unit.counts)
            axis.ticks.emplace_back(std::log10(count * unit.worth), fmt::format("{:g} {}", count, unit.symbol));
    }
    if (range.high - range.low < 0.8) {
        axis.ticks.clear();
        for (const double count : round_numbers(
                 {std::pow(10, range.low) / fitting->worth, std::pow(10, range.high) / fitting->worth}, ticks + 3)) {
            axis.ticks.emplace_back(std::log10(count * fitting->worth),
                                    fmt::format("{:.4g} {}", count, fitting->symbol));
        }
    }
    thin(axis, ticks);
    return axis;
}

Axis factor_axis(Factor factor, const Scale& scale, Range<double> range) {
    const double unit = level_unit(factor);
    Axis axis{fmt::format("{} ({})", name_of(factor), PerFactor<const char*>{{"kV", "kHz", "°C"}}[factor]), range};
    const auto level = [&](double coded, double otherwise) {
        return (std::isfinite(scale.decode(coded)) ? scale.decode(coded) : otherwise) / unit;
    };
    for (const double value :
         round_numbers({level(range.low, scale.range.low), level(range.high, scale.range.high)}, 7))
        axis.ticks.emplace_back(scale.code(value * unit), fmt::format("{:.4g}", value));
    thin(axis, 9);
    return axis;
}

Axis probability_axis(Family family, std::size_t points) {
    const double edge = std::min(0.04, 0.4 / static_cast<double>(points + 1));
    Axis axis{"failed (%)", {standard_quantile(family, edge), standard_quantile(family, 1 - edge)}};
    for (const double percent : {0.1, 1.0, 10.0, 30.0, 50.0, 70.0, 90.0, 99.0})
        axis.ticks.emplace_back(standard_quantile(family, percent / 100), fmt::format("{:g}", percent));
    thin(axis, 8);
    return axis;
}

}  // namespace twistbench
