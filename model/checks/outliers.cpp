#include "model/checks/outliers.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <numbers>
#include <vector>

#include "model/math/distributions.hpp"
#include "model/math/summary.hpp"
#include "model/observation.hpp"
#include "model/wording.hpp"

namespace twistbench {
namespace {

constexpr std::size_t least_run = 4;
constexpr std::size_t least_deviations = 8;
constexpr std::size_t most_outliers = 200;
/// A lifespan is flagged when the whole data should hold fewer than this many that far out.
constexpr double expected_by_chance = 0.1;
/// Damaged specimens fail about ten times sooner; this far down they are counted.
constexpr double damaged_ratio = 0.2;
/// The median absolute deviation of the standard extreme-value and normal distributions.
constexpr double extreme_value_mad = 0.767;
constexpr double normal_mad = 0.6745;

/// A failure, in ln(minutes).
struct Deviation {
    const RunSample* run;
    double value;
    /// From the median of the others in its run.
    double offset;
};

double median_without(const std::vector<Observation>& sorted, std::size_t left_out) {
    const auto other = [&](std::size_t place) { return sorted[place < left_out ? place : place + 1].value; };
    const std::size_t others = sorted.size() - 1;
    return (other((others - 1) / 2) + other(others / 2)) / 2;
}

void add_deviations(const RunSample& run, std::vector<Deviation>& deviations) {
    if (run.size() < least_run) return;
    std::vector<Observation> lives = observations_of(run);
    sort_observations(lives);

    // Survivors up to the middle would hide where the median is.
    for (std::size_t i = 0; i <= lives.size() / 2; ++i) {
        if (!lives[i].failed) return;
    }

    for (std::size_t i = 0; i < lives.size(); ++i) {
        if (!lives[i].failed) continue;
        const double value = lives[i].value;
        deviations.push_back({.run = &run, .value = value, .offset = value - median_without(lives, i)});
    }
}

/// The scatter of healthy specimens, estimated so that the outliers do not widen it.
class HealthyScatter {
public:
    explicit HealthyScatter(const std::vector<Deviation>& deviations) : count_{static_cast<double>(deviations.size())} {
        constexpr double least_mad = 0.01;
        std::vector<double> sizes;
        sizes.reserve(deviations.size());
        for (const Deviation& deviation : deviations) sizes.push_back(std::abs(deviation.offset));
        std::sort(sizes.begin(), sizes.end());
        mad_ = std::max(sorted_quantile(sizes, 0.5), least_mad);
    }

    /// How many of the deviations should lie at least this far out, on this side.
    [[nodiscard]] double expected_beyond(double offset) const { return count_ * tail(offset); }

private:
    /// Each side is judged by the family with the heavier tail there.
    [[nodiscard]] double tail(double offset) const {
        if (offset >= 0) return normal_cdf(-offset * normal_mad / mad_);

        // The extreme-value distribution about its median: F = 1 − exp(−ln 2 · e^z).
        const double z = offset * extreme_value_mad / mad_;
        return -std::expm1(-std::numbers::ln2 * std::exp(z));
    }

    double count_;
    double mad_ = 0;
};

bool is_row_of(const Deviation& deviation, const SpecimenResult& row) {
    constexpr double rounding = 1e-9;
    if (row.run != deviation.run->number) return false;
    if (row.stress != deviation.run->stress) return false;
    return std::abs(log_life(row.life.value_s) - deviation.value) < rounding;
}

/// A sample keeps no channels or labels, so they are sought in the rows.
std::vector<Outlier> identify(const std::vector<Deviation>& flagged, const RowSource& rows) {
    if (flagged.empty()) return {};

    std::vector<Outlier> outliers;
    outliers.reserve(flagged.size());
    for (const Deviation& deviation : flagged) {
        outliers.push_back({.run = deviation.run->number,
                            .life_s = life_seconds(deviation.value),
                            .ratio = std::exp(deviation.offset)});
    }

    // Two outliers of a run may have the same life, and each must get a row of its own.
    std::vector<bool> has_row(flagged.size());
    rows.where(is_usable).each([&](const SpecimenResult& row) {
        for (std::size_t i = 0; i < flagged.size(); ++i) {
            if (!is_row_of(flagged[i], row) || has_row[i]) continue;
            outliers[i].channel = row.channel;
            outliers[i].label = row.label;
            has_row[i] = true;
            return;
        }
    });
    return outliers;
}

/// P(N ≥ count), which is P(χ² on 2·count degrees of freedom ≤ 2·mean).
double poisson_tail(double mean, std::size_t count) {
    return 1 - chi_squared_p(2 * mean, 2 * static_cast<double>(count));
}

void check_for_damaged(const std::vector<Deviation>& deviations, const HealthyScatter& healthy, Analysis& analysis) {
    constexpr std::size_t least_population = 2;
    constexpr double significance = 0.01;

    const double limit = std::log(damaged_ratio);
    std::vector<double> damaged;
    for (const Deviation& deviation : deviations) {
        if (deviation.offset < limit) damaged.push_back(deviation.offset);
    }
    if (damaged.size() < least_population) return;
    const bool may_be_chance = poisson_tail(healthy.expected_beyond(limit), damaged.size()) > significance;
    if (may_be_chance) return;

    analysis.checks.two_populations = true;
    analysis.warnings.push_back(fmt::format(
        "There seem to be two populations: {} failed about {:.0f} times sooner than the others of their runs, as "
        "damaged ones do. They stay in the fits. Inspect them, and use `twistbench exclude` where there is a reason.",
        counted(damaged.size(), "specimen"), std::exp(-mean_of(damaged))));
}

}  // namespace

void flag_outliers(const RowSource& rows, const Sample& sample, Analysis& analysis) {
    std::vector<Deviation> deviations;
    deviations.reserve(failures_in(sample));
    for (const RunSample& run : sample) add_deviations(run, deviations);
    if (deviations.size() < least_deviations) return;

    const HealthyScatter healthy{deviations};
    std::vector<Deviation> flagged;
    for (const Deviation& deviation : deviations) {
        if (flagged.size() == most_outliers) break;
        if (healthy.expected_beyond(deviation.offset) < expected_by_chance) flagged.push_back(deviation);
    }
    analysis.checks.outliers = identify(flagged, rows);

    check_for_damaged(deviations, healthy, analysis);
}

}  // namespace twistbench
