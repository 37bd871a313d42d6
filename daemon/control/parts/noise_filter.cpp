#include "daemon/control/parts/noise_filter.hpp"

#include <algorithm>
#include <cmath>
#include <iterator>
#include <vector>

namespace twistbench {
namespace {

constexpr std::size_t least_history = 16;
constexpr std::size_t longest_history = 256;
constexpr std::size_t reads_between_estimates = 64;
constexpr std::size_t longest_average = 127;
constexpr std::size_t long_average = 9;
/// Noise can show a rise as finished so many reads too early.
constexpr int reads_taken_on_trust = 2;
/// A ramp turns once at most, and noise all the time.
constexpr int turns_of_noise = 3;

/// For normal noise, sigma = 1.4826 × the median absolute deviation.
constexpr double sigmas_a_deviation = 1.4826;
constexpr double slowest_fall = 0.95;
constexpr double sigmas_of_one_read = 6;
/// An average counts as good only this many of its standard errors inside the tolerance.
constexpr double errors_of_proof = 3;
/// It is long enough to have this many between itself and the tolerance, so that noise alone never fails it.
constexpr double errors_of_headroom = 9;

double median_of(std::vector<double>& values) {
    const auto middle = std::next(values.begin(), std::ssize(values) / 2);
    std::nth_element(values.begin(), middle, values.end());
    return *middle;
}

/// The odd n at which sigma / sqrt(n) fits into the headroom often enough.
std::size_t length_for(double sigma, double headroom) {
    if (sigma == 0) return 1;
    if (headroom <= 0) return longest_average;
    const double needed = std::ceil(std::pow(errors_of_headroom * sigma / headroom, 2));
    const auto length = static_cast<std::size_t>(std::min(needed, double{longest_average}));
    return length % 2 == 1 ? length : length + 1;
}

}  // namespace

void NoiseFilter::restart() {
    level_was_reached_ = false;
    row_.clear();
    good_as_of_.reset();
    undecided_ = false;
}

void NoiseFilter::take(double error, Window when, std::optional<double> noise) {
    if (!row_.empty()) read_period_ = when.sent - previous_.sent;
    previous_ = when;
    judge(error, when);

    // Once the noise is known, a dip must not pass for more of it.
    const bool is_dip = !good_as_of_ && !undecided_ && knows_noise();
    if (is_dip) return;
    if (std::abs(error) <= tolerance_) level_was_reached_ = true;
    learn(noise.value_or(error));
}

void NoiseFilter::judge(double error, Window when) {
    good_as_of_.reset();
    if (std::abs(error) > tolerance_ + noise_bound()) {
        row_.clear();
        undecided_ = !knows_noise() && std::abs(error) <= reach_;
        return;
    }

    row_.push_back({error, when});
    if (row_.size() > longest_average) row_.pop_front();

    // A short row can prove a good level too, if it lies well inside. It disproves nothing.
    undecided_ = row_.size() < length_;
    good_as_of_ = judge_average(std::min(length_, row_.size()));
}

/// On a rise and on a fall alike, the true level at the middle read is at least as good as the average.
std::optional<Window> NoiseFilter::judge_average(std::size_t count) const {
    const std::size_t first = row_.size() - count;
    double sum = 0;
    for (std::size_t i = first; i < row_.size(); ++i) sum += row_[i].error;

    const auto reads = static_cast<double>(count);
    const double proof = errors_of_proof * sigma_ / std::sqrt(reads);
    if (std::abs(sum / reads) + proof > tolerance_) return std::nullopt;
    return row_[first + count / 2].when;
}

void NoiseFilter::learn(double error) {
    if (!level_was_reached_ || std::abs(error) > reach_) return;

    history_.push_back(error);
    if (history_.size() > longest_history) history_.pop_front();

    // While the history is short, each read adds much to it.
    ++reads_since_estimate_;
    const bool is_young = history_.size() < reads_between_estimates;
    if (is_young || reads_since_estimate_ >= reads_between_estimates) estimate();
}

void NoiseFilter::estimate() {
    reads_since_estimate_ = 0;
    if (!knows_noise() || !history_wanders()) {
        sigma_ = 0;
        length_ = 1;
        return;
    }

    std::vector<double> values{history_.begin(), history_.end()};
    const double level = median_of(values);
    for (double& value : values) value = std::abs(value - level);
    const double sigma = sigmas_a_deviation * median_of(values);

    // In a month, some estimate is bound to come out far too low. So a settled one falls only slowly.
    const bool is_settled = history_.size() == longest_history;
    sigma_ = is_settled ? std::max(sigma, slowest_fall * sigma_) : sigma;

    // The median has an error of its own, which is no offset.
    const double level_error = sigma / std::sqrt(static_cast<double>(history_.size()));
    const double offset = std::max(0.0, std::abs(level) - level_error);
    length_ = length_for(sigma_, tolerance_ - offset);
}

bool NoiseFilter::history_wanders() const {
    int turns = 0;
    double last_step = 0;
    for (std::size_t i = 1; i < history_.size(); ++i) {
        const double step = history_[i] - history_[i - 1];
        if (step * last_step < 0) ++turns;
        if (step != 0) last_step = step;
    }
    return turns >= turns_of_noise;
}

bool NoiseFilter::knows_noise() const {
    return history_.size() >= least_history;
}

double NoiseFilter::noise_bound() const {
    return sigmas_of_one_read * sigma_;
}

bool NoiseFilter::needs_every_read() const {
    return length_ >= long_average;
}

Duration NoiseFilter::unproved_time() const {
    return sigma_ > 0 ? reads_taken_on_trust * read_period_ : Duration{};
}

Duration NoiseFilter::delay() const {
    // One length to fill the average, and one more to push the end of a rise out of it.
    return 2 * static_cast<int>(length_ - 1) * read_period_;
}

}  // namespace twistbench
