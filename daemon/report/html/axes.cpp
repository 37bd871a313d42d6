#include "daemon/report/html/axes.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <optional>
#include <utility>

#include "config/text.hpp"
#include "daemon/report/html/svg.hpp"
#include "model/math/summary.hpp"
#include "model/plain_numbers.hpp"

namespace twistbench {
namespace {

struct LifeUnit {
    double seconds = 0;
    const char* symbol = "";
    /// The multiples that may get a tick.
    std::vector<double> counts;
};

const std::vector<LifeUnit>& life_units() {
    static const std::vector<LifeUnit> units{
        {.seconds = 1e-3, .symbol = "ms", .counts = {1, 10, 100}},
        {.seconds = 1, .symbol = "s", .counts = {1, 2, 5, 10, 20, 30}},
        {.seconds = 60, .symbol = "min", .counts = {1, 2, 5, 10, 20, 30}},
        {.seconds = 3600, .symbol = "h", .counts = {1, 2, 5, 10, 20, 50, 100, 200, 500, 1e3, 2e3, 5e3, 1e4, 2e4, 5e4}},
        {.seconds = 31'557'600, .symbol = "y", .counts = {10, 30, 100, 1e3, 1e4, 1e5, 1e6, 1e8}},
    };
    return units;
}

/// The least of 1, 2, 5 and 10 times a power of ten that is no smaller.
double round_step(double least) {
    const double decade = std::pow(10, std::floor(std::log10(least)));
    for (const double multiple : {1.0, 2.0, 5.0}) {
        if (least <= multiple * decade) return multiple * decade;
    }
    return 10 * decade;
}

std::vector<double> round_numbers(Range<double> range, int most_steps) {
    const double least_step = extent_of(range) / most_steps;
    if (!std::isfinite(least_step) || least_step <= 0) return {};

    const double step = round_step(least_step);
    std::vector<double> numbers;
    double count = std::ceil(range.low / step);
    while (count * step <= range.high && std::ssize(numbers) <= most_steps) {
        // Adding zero turns -0 into 0.
        numbers.push_back(count * step + 0.0);
        ++count;
    }
    return numbers;
}

/// Drops ticks that are off the axis or would crowd the one before.
void thin_ticks(Axis& axis, int most_ticks) {
    const double least_gap = extent_of(axis.range) / (most_ticks + 1);
    std::vector<Axis::Tick> kept;
    for (const Axis::Tick& tick : axis.ticks) {
        if (!axis.range.contains(tick.at)) continue;

        const bool crowded = !kept.empty() && tick.at - kept.back().at < least_gap;
        if (!crowded) kept.push_back(tick);
    }
    axis.ticks = std::move(kept);
}

/// "10 s", "1 min", "2 h" and so on, through all the units.
std::vector<Axis::Tick> customary_life_ticks() {
    std::vector<Axis::Tick> ticks;
    for (const LifeUnit& unit : life_units()) {
        for (const double count : unit.counts) {
            ticks.push_back({std::log10(count * unit.seconds), fmt::format("{} {}", show_plain(count), unit.symbol)});
        }
    }
    return ticks;
}

/// The largest unit that is not much more than the life.
const LifeUnit& unit_for(double log_seconds) {
    constexpr double slack_decades = 0.2;
    const LifeUnit* fitting = &life_units().front();
    for (const LifeUnit& unit : life_units()) {
        if (std::log10(unit.seconds) <= log_seconds + slack_decades) fitting = &unit;
    }
    return *fitting;
}

/// Even steps of one unit.
std::vector<Axis::Tick> even_life_ticks(Range<double> range, int most_steps) {
    const LifeUnit& unit = unit_for(range.low);
    const Range<double> counts{std::pow(10, range.low) / unit.seconds, std::pow(10, range.high) / unit.seconds};

    std::vector<Axis::Tick> ticks;
    for (const double count : round_numbers(counts, most_steps)) {
        ticks.push_back({std::log10(count * unit.seconds), fmt::format("{} {}", show_plain(count, 4), unit.symbol)});
    }
    return ticks;
}

/// `otherwise` stands in where no physical level has this code.
double level_or(const Scale& scale, double coded, double otherwise) {
    const double level = scale.decode(coded);
    return std::isfinite(level) ? level : otherwise;
}

double code_of_shown(Factor factor, const Scale& scale, double shown) {
    return scale.code(shown * factor.unit().worth + factor.unit().offset);
}

/// The longest stretch with no tick, as a share of the axis.
double widest_gap(const Axis& axis) {
    double widest = 0;
    double previous = axis.range.low;
    for (const Axis::Tick& tick : axis.ticks) {
        widest = std::max(widest, tick.at - previous);
        previous = tick.at;
    }
    return std::max(widest, axis.range.high - previous) / extent_of(axis.range);
}

/// The level with the fewest digits whose code is within `reach` of `coded`.
std::optional<Axis::Tick> roundest_tick_near(Factor factor, const Scale& scale, double coded, double reach) {
    constexpr int most_digits = 6;
    const double shown = factor.unit().from_base(scale.decode(coded));
    for (int digits = 1; digits <= most_digits; ++digits) {
        const auto rounded = parse_number(fmt::format("{:.{}g}", shown, digits));
        if (!rounded) break;

        const double at = code_of_shown(factor, scale, *rounded);
        if (std::abs(at - coded) <= reach) return Axis::Tick{at, fmt::format("{:g}", *rounded)};
    }
    return std::nullopt;
}

/// About evenly along the axis, however its transform bends the levels.
std::vector<Axis::Tick> spread_ticks(Factor factor, const Scale& scale, Range<double> range) {
    constexpr int count = 5;
    const double step = extent_of(range) / count;

    std::vector<Axis::Tick> ticks;
    for (int i = 0; i < count; ++i) {
        const auto tick = roundest_tick_near(factor, scale, range.low + (i + 0.5) * step, /*reach=*/step / 4);
        if (tick) ticks.push_back(*tick);
    }
    return ticks;
}

}  // namespace

std::string factor_label(Factor factor) {
    if (factor.unit().symbol.empty()) return std::string{factor.name()};
    return fmt::format("{} ({})", factor.name(), factor.unit().symbol);
}

Range<double> padded_span(const std::vector<double>& values, double least_width) {
    std::optional<Range<double>> found;
    for (const double value : values) {
        if (std::isfinite(value)) widen(found, value);
    }
    const Range<double> span = found.value_or(Range<double>{});

    // A half, and a margin of 6 %.
    constexpr double reach = 0.56;
    const double half_width = std::max(extent_of(span), least_width) * reach;
    const double middle = (span.low + span.high) / 2;
    return {middle - half_width, middle + half_width};
}

Axis number_axis(std::string label, Range<double> range, int most_ticks) {
    Axis axis{.label = std::move(label), .range = range};
    for (const double value : round_numbers(range, most_ticks)) {
        axis.ticks.push_back({value, show_plain(value, 4)});
    }
    return axis;
}

Axis life_axis(std::string label, Range<double> range, int most_ticks) {
    // A narrower axis would hold too few of the customary ticks.
    constexpr double narrow_decades = 0.8;
    // Even steps crowd at the high end of a log scale, where some are dropped.
    constexpr int spare_ticks = 3;

    Axis axis{.label = std::move(label), .range = range};
    if (extent_of(range) < narrow_decades) {
        axis.ticks = even_life_ticks(range, most_ticks + spare_ticks);
    } else {
        axis.ticks = customary_life_ticks();
    }
    thin_ticks(axis, most_ticks);
    return axis;
}

Axis factor_axis(Factor factor, const Scale& scale, Range<double> range) {
    constexpr int most_steps = 7;
    constexpr int most_ticks = 9;

    const ShownUnit& unit = factor.unit();
    const Range<double> levels{unit.from_base(level_or(scale, range.low, scale.range.low)),
                               unit.from_base(level_or(scale, range.high, scale.range.high))};

    Axis axis{.label = factor_label(factor), .range = range};
    for (const double level : round_numbers(levels, most_steps)) {
        const double coded = code_of_shown(factor, scale, level);
        if (std::isfinite(coded)) axis.ticks.push_back({coded, fmt::format("{:g}", level)});
    }
    thin_ticks(axis, most_ticks);

    // Even steps gather at one end of a wide logarithmic or reciprocal axis, and near a threshold.
    constexpr double widest_bare_share = 0.4;
    if (widest_gap(axis) > widest_bare_share) axis.ticks = spread_ticks(factor, scale, range);
    return axis;
}

Axis category_axis(Factor factor, const std::vector<std::string>& categories, double plot_width) {
    constexpr double margins_width = 60;
    constexpr double fewest_characters = 4;
    const auto count = static_cast<double>(categories.size());
    const double characters = std::max((plot_width - margins_width) / count / character_width, fewest_characters);

    Axis axis{.label = std::string{factor.name()}, .range = {-0.5, count - 0.5}};
    for (std::size_t i = 0; i < categories.size(); ++i) {
        axis.ticks.push_back({static_cast<double>(i), shortened(categories[i], static_cast<std::size_t>(characters))});
    }
    return axis;
}

Axis probability_axis(Family family, std::size_t points) {
    constexpr int most_ticks = 8;

    // The axis reaches beyond the first and the last median rank, and at least from 4 % to 96 %.
    const double tail = std::min(0.04, 0.4 / static_cast<double>(points + 1));
    Axis axis{.label = "failed (%)", .range = {standard_quantile(family, tail), standard_quantile(family, 1 - tail)}};
    for (const double percent : {0.1, 1.0, 10.0, 30.0, 50.0, 70.0, 90.0, 99.0}) {
        axis.ticks.push_back({standard_quantile(family, percent / 100), fmt::format("{:g}", percent)});
    }
    thin_ticks(axis, most_ticks);
    return axis;
}

Axis large_weibull_axis(std::size_t points) {
    Axis axis = probability_axis(Family::extreme_value, points);
    axis.ticks.clear();
    for (const double percent : {0.01, 0.1, 1.0, 2.0, 5.0, 10.0, 20.0, 50.0, 70.0, 90.0, 99.0}) {
        const double height = standard_quantile(Family::extreme_value, percent / 100);
        if (axis.range.contains(height)) axis.ticks.push_back({height, show_plain(percent)});
    }
    return axis;
}

}  // namespace twistbench
