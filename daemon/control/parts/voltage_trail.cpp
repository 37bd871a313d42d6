#include "daemon/control/parts/voltage_trail.hpp"

#include <algorithm>
#include <chrono>
#include <cmath>
#include <cstddef>
#include <iterator>
#include <limits>
#include <vector>

namespace twistbench {
namespace {

constexpr std::size_t reads_for_noise = 32;
constexpr std::size_t least_reads_for_noise = 12;
constexpr std::size_t most_reads_averaged = 16;
/// While a specimen's health is in doubt, its marks pile up. Beyond this many, the oldest are merged.
constexpr std::size_t most_marks = 8192;

/// The noise is itself estimated from few reads, and may be twice what it seems.
constexpr double sigmas_of_a_bound = 9;
constexpr double sigmas_of_a_level = 3;
constexpr Duration longest_time_of_a_slope = std::chrono::milliseconds{250};
/// For normal noise, sigma = 1.4826 × the median size.
constexpr double sigmas_a_median = 1.4826;
/// A read less the mean of its neighbours has 1.5 times the variance of one.
constexpr double residual_variance = 1.5;

/// Reads and set points are rounded by the instruments.
double rounding_of(double volts) {
    return 1 + 0.001 * volts;
}

}  // namespace

bool is_read_as(double low_bound, double level) {
    return low_bound >= level - rounding_of(level);
}

VoltageTrail::VoltageTrail(Range<double> unseen, double level, double tolerance)
    : unseen_{unseen}, tolerance_{tolerance}, marks_{{.bounds = unseen, .level = level}} {}

void VoltageTrail::switch_on() {
    recent_.clear();
    steepest_.reset();
}

double VoltageTrail::residual_before(const Read& next) const {
    if (recent_.size() < 2) return 0;
    const Read& first = recent_[recent_.size() - 2];
    const Read& middle = recent_.back();
    if (next.at <= first.at) return 0;

    const double share = to_seconds(middle.at - first.at) / to_seconds(next.at - first.at);
    return (middle.volts - std::lerp(first.volts, next.volts, share)) / std::sqrt(residual_variance);
}

/// The median leaves out the kinks of a course.
double VoltageTrail::noise() const {
    if (recent_.size() < least_reads_for_noise) return tolerance_ / 2 * recent_.back().volts;

    std::vector<double> sizes;
    sizes.reserve(recent_.size());
    for (const Read& read : recent_) sizes.push_back(std::abs(read.residual));
    const auto middle = std::next(sizes.begin(), std::ssize(sizes) / 2);
    std::nth_element(sizes.begin(), middle, sizes.end());
    return sigmas_a_median * *middle;
}

double VoltageTrail::ceiling_over(double setpoint) const {
    double excess = 0;
    for (const Read& read : recent_) excess = std::max(excess, read.volts - read.setpoint);
    return setpoint + excess + rounding_of(setpoint);
}

double VoltageTrail::recent_slope() const {
    const Read& last = recent_.back();
    const auto first =
        std::ranges::find_if(recent_, [&](const Read& read) { return last.at - read.at <= longest_time_of_a_slope; });
    if (first->at >= last.at) return 0;
    return std::max(0.0, (last.volts - first->volts) / to_seconds(last.at - first->at));
}

void VoltageTrail::note_rise(const Read& next) {
    if (recent_.empty()) return;

    // From nothing, the rise may have begun at any time between the two reads.
    const Read& before = recent_.back();
    const bool was_under_way = before.volts > tolerance_ * next.setpoint;
    if (!was_under_way || next.at <= before.at || next.volts <= before.volts) return;
    steepest_ = std::max(steepest_.value_or(0), (next.volts - before.volts) / to_seconds(next.at - before.at));
}

void VoltageTrail::take(double volts, Window when, double setpoint) {
    Read next{.at = when.arrived, .volts = volts, .setpoint = setpoint};
    next.residual = residual_before(next);
    note_rise(next);
    recent_.push_back(next);
    if (recent_.size() > reads_for_noise) recent_.pop_front();

    Mark mark{.when = when,
              .volts = volts,
              .bounds = {.high = ceiling_over(setpoint)},
              .steepest = steepest_,
              .noise = noise()};
    mark.slope = recent_slope();

    // A longer average has less noise, and lies further back. The one that proves the most is taken.
    double sum = 0;
    double age_s = 0;
    double proved = -std::numeric_limits<double>::infinity();
    for (std::size_t count = 1; count <= std::min(most_reads_averaged, recent_.size()); ++count) {
        const Read& read = recent_[recent_.size() - count];
        const auto reads = static_cast<double>(count);
        sum += read.volts;
        age_s += to_seconds(next.at - read.at);

        const double bound = sum / reads - sigmas_of_a_bound * mark.noise / std::sqrt(reads);
        if (bound <= proved) continue;
        proved = bound;
        mark.level = (sum + mark.slope * age_s) / reads;
    }

    // A kink among those reads is no noise.
    const double doubt = recent_.size() < least_reads_for_noise ? 0 : sigmas_of_a_level * mark.noise;
    mark.level = std::clamp(mark.level, volts - doubt, volts + doubt);
    proved = std::min(proved, setpoint);
    mark.bounds.low = std::max(0.0, proved - rounding_of(proved));

    marks_.push_back(mark);
    if (marks_.size() <= most_marks) return;
    marks_[0].bounds.high = std::max(marks_[0].bounds.high, marks_[1].bounds.high);
    marks_.erase(std::next(marks_.begin()));
}

void VoltageTrail::forget_before(Instant time) {
    while (marks_.size() > 1 && marks_[1].when.arrived <= time) marks_.pop_front();
}

const VoltageTrail::Mark& VoltageTrail::at(Instant time) const {
    const auto later = std::find_if(std::next(marks_.begin()), marks_.end(),
                                    [&](const Mark& mark) { return mark.when.arrived > time; });
    return *std::prev(later);
}

double VoltageTrail::highest_since(Instant time, double setpoint) const {
    double highest = std::max(ceiling_over(setpoint), at(time).bounds.high);
    for (const Mark& mark : marks_) {
        if (mark.when.arrived > time) highest = std::max(highest, mark.bounds.high);
    }
    return highest;
}

}  // namespace twistbench
