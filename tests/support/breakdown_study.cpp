#include "tests/support/breakdown_study.hpp"

#include <cmath>
#include <cstdint>
#include <numbers>
#include <utility>

#include "model/breakdown/breakdown.hpp"
#include "model/breakdown/conditional_weibull.hpp"
#include "model/breakdown/ramp_levels.hpp"
#include "model/breakdown/samples.hpp"
#include "model/fit/censored_regression.hpp"
#include "model/math/distributions.hpp"
#include "model/random.hpp"

namespace twistbench {
namespace {

constexpr double studied_scale_v = 8000;
constexpr double studied_voltage_shape = 12;
constexpr int specimens_in_a_ramp = 5;

BreakdownVoltage exact_volts(double volts) {
    return {.value_v = volts, .low_v = volts, .high_v = volts};
}

BreakdownVoltage draw_studied_voltage(const VoltageStudy& study, double bracket_offset_v, Random& random) {
    const double volts = studied_scale_v * std::exp(random.extreme_value() / studied_voltage_shape);
    if (study.top_v && volts > *study.top_v) return {.value_v = *study.top_v, .low_v = *study.top_v};
    if (study.bracket_v == 0) return exact_volts(volts);

    const double low_v = bracket_offset_v + study.bracket_v * std::floor((volts - bracket_offset_v) / study.bracket_v);
    return {.value_v = low_v + study.bracket_v / 2, .low_v = low_v, .high_v = low_v + study.bracket_v};
}

bool interval_holds(const Interval& bounds, double truth) {
    return bounds.low <= truth && truth <= bounds.high;
}

void count_covered(const RunSample& sample, const ConditionalWeibull& law, VoltageCoverage& counts) {
    const WeibullCells truth{.shape = studied_voltage_shape, .log_scales = {0}};
    // The bounds are where this confidence is 2.5 % and 97.5 %, so there is no need to search for them.
    const auto covers = [&](double share) {
        return std::abs(law.confidence_below(0, share, truth.log_quantile(0, share)) - 0.5) <= 0.475 ? 1 : 0;
    };
    counts.fitted += 1;
    counts.scale += covers(standard_cdf(Family::extreme_value, 0));
    counts.tenth += covers(0.1);
    counts.first += covers(0.01);
    if (interval_holds(law.shape(0.95), truth.shape)) counts.shape += 1;

    const Interval plain =
        likelihood_ratio_bounds(Family::extreme_value, Matrix::Ones(1, 1), {sample}, fit_weibull(sample).value(),
                                Vector::Ones(1), standard_quantile(Family::extreme_value, 0.1), 0.95);
    if (interval_holds(plain, truth.log_quantile(0, 0.1))) counts.tenth_by_likelihood_ratio += 1;
}

}  // namespace

SpecimenResult voltage_row(const BreakdownVoltage& voltage, Condition levels) {
    return {.run = 1,
            .stress = std::move(levels),
            .life = voltage.high_v ? Lifespan::on_rise() : Lifespan::survived(0),
            .at_end = {.voltage = voltage}};
}

VoltageCoverage study_breakdown_bounds(const VoltageStudy& study) {
    VoltageCoverage found;
    for (int i = 0; i < study.samples; ++i) {
        Random random{19, static_cast<std::uint64_t>(i)};
        const double bracket_offset_v = random.uniform() * study.bracket_v;
        std::vector<VoltageReading> readings(static_cast<std::size_t>(study.specimens));
        for (VoltageReading& reading : readings) {
            reading.voltage = draw_studied_voltage(study, bracket_offset_v, random);
        }

        const RunSample sample = log_voltages(readings, studied_scale_v);
        if (const auto law = ConditionalWeibull::fit({sample})) count_covered(sample, *law, found);
    }

    for (double* count : {&found.scale, &found.shape, &found.tenth, &found.first, &found.tenth_by_likelihood_ratio}) {
        *count *= 100 / found.fitted;
    }
    found.fitted *= 100.0 / study.samples;
    return found;
}

double study_false_differences(int samples) {
    int differing = 0;
    for (int i = 0; i < samples; ++i) {
        Random random{20, static_cast<std::uint64_t>(i)};
        LifespanTable table;
        for (const char* material : {"a", "b"}) {
            for (int specimen = 0; specimen < specimens_in_a_ramp; ++specimen) {
                table.push_back(
                    voltage_row(draw_studied_voltage({}, 0, random), {{Factor::category("material"), material}}));
            }
        }
        if (analyze_breakdown(table, {})->comparisons.at(0).differs()) ++differing;
    }
    return 100.0 * differing / samples;
}

double study_levels_from_ramps(const std::vector<double>& rates_v_s, int samples) {
    // Lives are Weibull, with the scale (base_v / V)^n seconds.
    constexpr double n = 5;
    constexpr double life_shape = 2.5;
    constexpr double base_v = 12'000;
    constexpr double wanted_s = 36'000;
    const double true_v = base_v * std::pow(std::pow(std::numbers::ln2, 1 / life_shape) / wanted_s, 1 / n);

    RampQuestion question{.median_lives_s = {wanted_s}};
    if (rates_v_s.size() == 1) question.exponent = Range<double>{n, n};

    int covered = 0;
    for (int i = 0; i < samples; ++i) {
        Random random{21, static_cast<std::uint64_t>(i)};
        std::vector<BreakdownSample> ramps;
        for (const double rate : rates_v_s) {
            BreakdownSample& ramp = ramps.emplace_back(BreakdownSample{.rise = {.kind = Rise::ramp, .rate_v_s = rate}});
            for (int specimen = 0; specimen < specimens_in_a_ramp; ++specimen) {
                const double endurance = std::exp(random.extreme_value() / life_shape);
                const double volts = std::pow(endurance * (n + 1) * rate * std::pow(base_v, n), 1 / (n + 1));
                ramp.readings.push_back({.voltage = exact_volts(volts)});
            }
        }
        if (interval_holds(levels_from_ramps(ramps, question).value().levels.front().volts, true_v)) ++covered;
    }
    return 100.0 * covered / samples;
}

}  // namespace twistbench
