#include "model/breakdown/ramp_levels.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <utility>

#include "model/breakdown/conditional_weibull.hpp"
#include "model/breakdown/samples.hpp"
#include "model/plain_numbers.hpp"
#include "model/wording.hpp"

namespace twistbench {
namespace {

/// The median breakdown voltage against the rate, both in logarithms. The slope is 1 / (n + 1).
struct RateLine {
    double log_rate = 0;
    double log_median_v = 0;
    double slope = 0;

    /// A draw may have a slope that no exponent gives. These stand for an endless exponent, and for one of 0.
    [[nodiscard]] double exponent() const { return 1 / std::clamp(slope, 1e-6, 1 - 1e-3) - 1; }
    /// Of the life at the breakdown voltage itself, B / ((n + 1) · R).
    [[nodiscard]] double log_worth_s() const { return log_median_v - std::log(exponent() + 1) - log_rate; }
    [[nodiscard]] double log_life_at(double log_volts) const {
        return log_worth_s() + exponent() * (log_median_v - log_volts);
    }
    [[nodiscard]] double log_volts_for(double log_life_s) const {
        return log_median_v + (log_worth_s() - log_life_s) / exponent();
    }
};

/// The best line, and those that the data allow.
struct RateLines {
    RateLine best;
    std::vector<RateLine> drawn;

    template <class Figure>
    [[nodiscard]] Interval bounds(const Figure& figure, double confidence) const {
        std::vector<double> figures;
        figures.reserve(drawn.size());
        for (const RateLine& line : drawn) figures.push_back(figure(line));
        return bounds_of_draws(figure(best), std::move(figures), confidence);
    }

    [[nodiscard]] RateLines with_exponent(double exponent) const {
        // Each line passes through the middle of the data, whatever its slope.
        RateLines turned = *this;
        turned.best.slope = 1 / (exponent + 1);
        for (RateLine& line : turned.drawn) line.slope = turned.best.slope;
        return turned;
    }
};

/// By least squares, with each ramp weighted by its breakdowns. The slope is 0 for one rate.
class RateLineFitter {
public:
    RateLineFitter(const std::vector<BreakdownSample>& ramps, double unit_v) : log_unit_v_{std::log(unit_v)} {
        double breakdowns = 0;
        for (const BreakdownSample& ramp : ramps) breakdowns += static_cast<double>(ramp.breakdowns());
        for (const BreakdownSample& ramp : ramps) {
            weights_.push_back(static_cast<double>(ramp.breakdowns()) / breakdowns);
            offsets_.push_back(std::log(ramp.rise.rate_v_s));
            log_rate_ += weights_.back() * offsets_.back();
        }
        for (std::size_t i = 0; i < offsets_.size(); ++i) {
            offsets_[i] -= log_rate_;
            spread_ += weights_[i] * offsets_[i] * offsets_[i];
        }
    }

    [[nodiscard]] bool has_several_rates() const { return spread_ > 1e-12; }

    [[nodiscard]] RateLine through(const WeibullCells& ramps) const {
        RateLine line{.log_rate = log_rate_, .log_median_v = log_unit_v_};
        for (std::size_t i = 0; i < weights_.size(); ++i) {
            const double share_of_median = weights_[i] * ramps.log_quantile(i, 0.5);
            line.log_median_v += share_of_median;
            if (has_several_rates()) line.slope += share_of_median * offsets_[i] / spread_;
        }
        return line;
    }

    [[nodiscard]] RateLines lines_of(const ConditionalWeibull& law) const {
        RateLines lines{.best = through(law.estimate()), .drawn = std::vector<RateLine>(conditional_draws)};
        Random random{1};
        WeibullCells drawn;
        for (RateLine& line : lines.drawn) {
            law.draw(random, drawn);
            line = through(drawn);
        }
        return lines;
    }

private:
    double log_unit_v_;
    double log_rate_ = 0;
    double spread_ = 0;
    std::vector<double> weights_;
    /// Of each ln(rate) from their mean.
    std::vector<double> offsets_;
};

/// Empty where a faster ramp does not give a higher voltage, or one that grows as fast as the rate.
std::optional<Interval> exponent_of_rates(const RateLines& lines, double confidence) {
    if (lines.best.slope <= 0 || lines.best.slope >= 1) return std::nullopt;
    const Interval slope = lines.bounds([](const RateLine& line) { return line.slope; }, confidence);
    return Interval{.value = 1 / slope.value - 1,
                    .low = std::max(0.0, 1 / slope.high - 1),
                    .high = slope.low > 0 ? 1 / slope.low - 1 : HUGE_VAL};
}

void choose_exponent(const RateLines& lines, bool has_several_rates, const RampQuestion& question, RampAnswer& answer) {
    std::optional<Interval> measured;
    if (has_several_rates) measured = exponent_of_rates(lines, question.confidence);

    const bool is_bounded = measured && std::isfinite(measured->high);
    if (is_bounded && !question.exponent) {
        answer.exponent = *measured;
        answer.source = ExponentSource::rates;
        return;
    }

    const Range<double> range = question.exponent.value_or(assumed_exponents);
    answer.exponent = {.value = std::sqrt(range.low * range.high), .low = range.low, .high = range.high};
    answer.source = question.exponent ? ExponentSource::stated : ExponentSource::assumed;
    if (has_several_rates && !measured) {
        answer.notes.emplace_back(
            "The rates give no exponent: the voltages do not grow with them as a power law's do.");
    } else if (measured && !is_bounded) {
        answer.notes.emplace_back(
            "The rates give no exponent: their breakdown voltages differ by no more than chance. Add specimens, or a "
            "far slower ramp.");
    }
    if (measured && (range.high < measured->low || range.low > measured->high)) {
        answer.notes.push_back(
            fmt::format("The rates speak against that exponent. They give {}.", show_plain(measured->value)));
    }
}

/// The first holds the estimate. The bounds of a figure take in those of all.
std::vector<RateLines> cases_to_cover(const RateLines& lines, const RampAnswer& answer) {
    if (answer.source == ExponentSource::rates) return {lines};

    const Interval& exponent = answer.exponent;
    if (exponent.low == exponent.high) return {lines.with_exponent(exponent.value)};
    return {lines.with_exponent(exponent.value), lines.with_exponent(exponent.low), lines.with_exponent(exponent.high)};
}

template <class LogFigure>
Interval over_all_cases(const std::vector<RateLines>& cases, const LogFigure& log_figure, double confidence) {
    Interval all{.value = log_figure(cases.front().best), .low = HUGE_VAL, .high = -HUGE_VAL};
    for (const RateLines& lines : cases) {
        const Interval own = lines.bounds(log_figure, confidence);
        all.low = std::min(all.low, own.low);
        all.high = std::max(all.high, own.high);
    }
    return all.mapped([](double logarithm) { return std::exp(logarithm); });
}

double to_three_digits(double volts) {
    const double step = std::max(1.0, std::pow(10.0, std::floor(std::log10(volts)) - 2));
    return std::max(step, std::round(volts / step) * step);
}

ProposedLevel level_for_life(const std::vector<RateLines>& cases, double life_s, const RampQuestion& question) {
    const auto log_volts = [&](const RateLine& line) { return line.log_volts_for(std::log(life_s)); };
    ProposedLevel level{.wanted_life_s = life_s, .volts = over_all_cases(cases, log_volts, question.confidence)};

    const double rounded_v = to_three_digits(level.volts.value);
    level.level_v = std::clamp(rounded_v, question.allowed_v.low, question.allowed_v.high);
    level.is_limited = level.level_v != rounded_v;

    const auto log_life_s = [&](const RateLine& line) { return line.log_life_at(std::log(level.level_v)); };
    level.life_s = over_all_cases(cases, log_life_s, question.confidence);
    // Some 30,000 years: beyond that, a number would only stand for "no bound".
    constexpr double endless_s = 1e12;
    if (level.life_s.high > endless_s) level.life_s.high = HUGE_VAL;
    return level;
}

/// A ramp that starts above zero leaves out the share (start / B)^(n+1) of the damage.
void note_late_starts(const std::vector<BreakdownSample>& ramps, const RateLine& line, RampAnswer& answer) {
    constexpr double negligible_share = 0.05;
    for (const BreakdownSample& ramp : ramps) {
        const double log_median_v = line.log_median_v + line.slope * (std::log(ramp.rise.rate_v_s) - line.log_rate);
        const double share = std::pow(ramp.rise.from_v / std::exp(log_median_v), answer.exponent.low + 1);
        if (share <= negligible_share) continue;

        answer.notes.push_back(
            fmt::format("A ramp starts at {}, which is near its breakdowns, and is taken to start at 0 V. The lives "
                        "may be {:.0f} % shorter for that.",
                        show(Voltage{ramp.rise.from_v}), 100 * std::min(share, 1.0)));
    }
}

void note_failures_on_rise(double weakest_v, RampAnswer& answer) {
    const auto highest = std::ranges::max_element(answer.levels, {}, &ProposedLevel::level_v);
    if (highest == answer.levels.end() || highest->level_v <= weakest_v) return;
    answer.notes.push_back(fmt::format("At {}, over 5 % of the specimens may fail while the voltage still rises.",
                                       show(Voltage{highest->level_v})));
}

}  // namespace

std::optional<RampAnswer> levels_from_ramps(const std::vector<BreakdownSample>& ramps, const RampQuestion& question) {
    if (ramps.empty()) return std::nullopt;
    const double unit_v = highest_volts(ramps.front().readings);

    // The law gives every rate the same shape.
    Sample cells;
    cells.reserve(ramps.size());
    for (const BreakdownSample& ramp : ramps) cells.push_back(log_voltages(ramp.readings, unit_v));
    const std::optional<ConditionalWeibull> law = ConditionalWeibull::fit(cells);
    if (!law) return std::nullopt;

    const RateLineFitter fitter{ramps, unit_v};
    const RateLines lines = fitter.lines_of(*law);
    RampAnswer answer;
    choose_exponent(lines, fitter.has_several_rates(), question, answer);

    const std::vector<RateLines> cases = cases_to_cover(lines, answer);
    for (const double life_s : question.median_lives_s) {
        answer.levels.push_back(level_for_life(cases, life_s, question));
    }

    double weakest_v = 0;
    for (std::size_t i = 0; i < ramps.size(); ++i) {
        const double median_v = unit_v * std::exp(law->estimate().log_quantile(i, 0.5));
        answer.tested_s = std::max(answer.tested_s, median_v / (answer.exponent.value + 1) / ramps[i].rise.rate_v_s);
        weakest_v = std::max(weakest_v, unit_v * std::exp(law->estimate().log_quantile(i, 0.05)));
    }
    note_late_starts(ramps, cases.front().best, answer);
    note_failures_on_rise(weakest_v, answer);
    return answer;
}

}  // namespace twistbench
