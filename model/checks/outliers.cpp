#include <fmt/format.h>

#include <algorithm>

#include "model/checks/ranks.hpp"
#include "model/checks/run_checks.hpp"
#include "model/math/distributions.hpp"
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

struct Deviation {
    const RunSample* run;
    double value;
    /// From the median of the others in its run.
    double offset;
};

void add_deviations(const RunSample& run, std::vector<Deviation>& deviations) {
    std::vector<Observation> lives = observations_of(run);
    sort_observations(lives);
    const std::size_t n = lives.size();
    // Survivors below the middle would hide where the median is.
    if (n < least_run || !std::all_of(
                             lives.begin(), lives.begin() + static_cast<std::ptrdiff_t>(n / 2 + 1),
                             [](const Observation& one) { return one.failed; }))
        return;
    for (std::size_t i = 0; i < n; ++i) {
        const auto other = [&](std::size_t place) { return lives[place + (place >= i ? 1 : 0)].value; };
        if (lives[i].failed)
            deviations.push_back(
                {&run, lives[i].value, lives[i].value - (other((n - 2) / 2) + other((n - 1) / 2)) / 2});
    }
}

double poisson_tail(double mean, std::size_t count) {
    return 1 - chi_squared_p(2 * mean, 2 * static_cast<double>(count));
}

/// `flagged` are the outliers' deviations, in their order.
void name_specimens(const RowSource& rows, const std::vector<Deviation>& flagged, DataChecks& checks) {
    std::vector<bool> named(flagged.size());
    rows.where(is_usable).each([&](const SpecimenResult& row) {
        for (std::size_t i = 0; i < flagged.size(); ++i) {
            if (row.run != flagged[i].run->number || named[i] || row.stress != flagged[i].run->stress ||
                std::abs(log_life(row.life.value_s) - flagged[i].value) >= 1e-9)
                continue;
            checks.outliers[i].channel = row.channel;
            checks.outliers[i].label = row.label;
            named[i] = true;
            return;
        }
    });
}

}  // namespace

void flag_outliers(const RowSource& rows, const Sample& sample, Analysis& analysis) {
    std::vector<Deviation> deviations;
    deviations.reserve(failures_in(sample));
    for (const RunSample& run : sample) add_deviations(run, deviations);
    if (deviations.size() < least_deviations) return;
    std::vector<double> sizes(deviations.size());
    std::transform(deviations.begin(), deviations.end(), sizes.begin(),
                   [](const Deviation& one) { return std::abs(one.offset); });
    std::sort(sizes.begin(), sizes.end());
    const double mad = std::max(sorted_quantile(sizes, 0.5), 0.01);
    // Each side is judged by the family with the heavier tail there.
    const auto tail = [&](double offset) {
        return offset < 0 ? -std::expm1(-std::numbers::ln2 * std::exp(offset * extreme_value_mad / mad))
                          : normal_cdf(-offset * normal_mad / mad);
    };
    const auto count = static_cast<double>(deviations.size());
    std::vector<double> damaged;
    std::vector<Deviation> flagged;
    for (const Deviation& one : deviations) {
        if (one.offset < std::log(damaged_ratio)) damaged.push_back(one.offset);
        if (count * tail(one.offset) >= expected_by_chance || analysis.checks.outliers.size() == most_outliers)
            continue;
        analysis.checks.outliers.push_back({one.run->number, {}, {}, life_seconds(one.value), std::exp(one.offset)});
        flagged.push_back(one);
    }
    if (!flagged.empty()) name_specimens(rows, flagged, analysis.checks);
    if (damaged.size() < 2 || poisson_tail(count * tail(std::log(damaged_ratio)), damaged.size()) > 0.01) return;
    analysis.checks.two_populations = true;
    analysis.warnings.push_back(fmt::format(
        "There seem to be two populations: {} failed about {:.0f} times sooner than the others of their runs, as "
        "damaged ones do. They stay in the fits. Inspect them, and use `twistbench exclude` where there is a reason.",
        counted(damaged.size(), "specimen"), std::exp(-mean_of(damaged))));
}

}  // namespace twistbench
