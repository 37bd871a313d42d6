#pragma once

#include <cstddef>
#include <string>
#include <vector>

#include "model/coding.hpp"
#include "model/factor.hpp"
#include "model/math/distributions.hpp"

namespace twistbench {

/// Of the text in a figure, in pixels.
inline constexpr double character_width = 5.6;

/// An axis is linear in the numbers that are plotted; its ticks say what those stand for.
struct Axis {
    struct Tick {
        double at = 0;
        std::string text;
    };

    std::string label;
    Range<double> range;
    std::vector<Tick> ticks;
};

inline double extent_of(Range<double> range) {
    return range.high - range.low;
}

/// "voltage (kV)".
std::string factor_label(Factor factor);
/// The span of the finite values, with a margin.
Range<double> padded_span(const std::vector<double>& values, double least_width);

Axis number_axis(std::string label, Range<double> range, int most_ticks = 5);
/// Over log10 of seconds.
Axis life_axis(std::string label, Range<double> range, int most_ticks = 5);
/// Over coded levels.
Axis factor_axis(Factor factor, const Scale& scale, Range<double> range);
/// Over the places of the categories, whose names are cut to fit a plot of this width in pixels.
Axis category_axis(Factor factor, const std::vector<std::string>& categories, double plot_width);
/// Over the family's standard quantile.
Axis probability_axis(Family family, std::size_t points);
/// The same with more ticks, for a Weibull paper as wide as the page.
Axis large_weibull_axis(std::size_t points);

}  // namespace twistbench
