#include "daemon/control/parts/breakdown_detector.hpp"

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <utility>

namespace twistbench {

BreakdownDetector::BreakdownDetector(const Bench& bench)
    : rules_{bench.detection}, channels_(static_cast<std::size_t>(bench.channels)) {}

void BreakdownDetector::take(const Reading& reading, Stressed stressed) {
    const Signal detecting = rules_.threshold ? Signal::current : Signal::trip;
    if (reading.signal != detecting) return;

    for (std::size_t i = 0; i < reading.channels.size(); ++i) {
        Channel& channel = channels_.at(reading.first.index() + i);
        channel.read_at = reading.when.sent;
        if (shows_over_current(channel, reading.channels[i], stressed)) {
            take_over_current(channel, reading.when);
        } else {
            take_clear_read(channel, reading.when, stressed);
        }
    }
}

bool BreakdownDetector::shows_over_current(Channel& channel, double value, Stressed stressed) const {
    if (rules_.threshold) {
        // A current that is not a number is not below the threshold.
        const bool is_below = std::abs(value) < rules_.threshold->value;
        return !is_below;
    }
    if (rules_.trip != TripKind::counter) return value != 0;

    // A counter that falls was cleared or restarted.
    if (value < channel.count) channel.latch_unreliable = true;
    channel.count = value;

    // One that moves with HV off has counted no breakdown.
    const bool keeps_baseline = stressed != Stressed::no && channel.baseline;
    channel.baseline = keeps_baseline ? std::min(*channel.baseline, value) : value;
    return value > *channel.baseline;
}

void BreakdownDetector::take_over_current(Channel& channel, Window when) const {
    if (channel.over_currents_in_a_row == 0) channel.tripped_at = when.arrived;
    channel.over_currents_in_a_row = std::min(channel.over_currents_in_a_row + 1, rules_.confirm);

    // The over-current itself shows that the stress has lasted.
    if (channel.unconfirmed) channel.healthy_at = channel.unconfirmed->last.sent;
    channel.unconfirmed.reset();
}

void BreakdownDetector::take_clear_read(Channel& channel, Window when, Stressed stressed) const {
    channel.over_currents_in_a_row = 0;

    const bool has_memory = rules_.trip != TripKind::bit && !channel.latch_unreliable;
    if (has_memory) {
        channel.healthy_at = when.sent;
        return;
    }
    if (stressed != Stressed::certainly) return;

    if (channel.unconfirmed) {
        channel.unconfirmed->last = when;
    } else {
        channel.unconfirmed = {.first = when, .last = when};
    }
}

void BreakdownDetector::confirm_healthy(std::optional<Range<Instant>> stressed) {
    for (Channel& channel : channels_) {
        if (!channel.unconfirmed) continue;
        if (stressed) {
            confirm_healthy(channel, *stressed);
        } else {
            channel.unconfirmed.reset();
        }
    }
}

void BreakdownDetector::confirm_healthy(Channel& channel, Range<Instant> stressed) {
    const auto is_too_early = [&](Window read) { return read.sent < stressed.low; };
    const auto is_outlasted = [&](Window read) { return read.arrived <= stressed.high; };
    const auto accept = [&](Window read) {
        channel.healthy_at = read.sent;
        channel.latch_unreliable = false;
    };

    const auto [first, last] = *channel.unconfirmed;
    if (is_too_early(last)) {
        channel.unconfirmed.reset();
    } else if (is_outlasted(last)) {
        accept(last);
        channel.unconfirmed.reset();
    } else if (is_too_early(first)) {
        channel.unconfirmed->first = last;
    } else if (is_outlasted(first)) {
        accept(first);
        channel.unconfirmed->first = last;
    }
}

void BreakdownDetector::distrust_latches() {
    for (Channel& channel : channels_) channel.latch_unreliable = true;
}

void BreakdownDetector::rebase_counters() {
    for (Channel& channel : channels_) {
        if (!channel.baseline) continue;
        channel.baseline = channel.count;
        channel.over_currents_in_a_row = 0;
    }
}

void BreakdownDetector::restore_counters(const std::vector<double>& counters) {
    const std::size_t count = std::min(counters.size(), channels_.size());
    for (std::size_t i = 0; i < count; ++i) channels_[i].baseline = counters[i];
}

bool BreakdownDetector::is_tripped(const Channel& channel) const {
    return channel.over_currents_in_a_row == rules_.confirm;
}

bool BreakdownDetector::all_read_since(Instant since) const {
    return std::all_of(channels_.begin(), channels_.end(), [&](const Channel& channel) {
        if (!channel.read_at || *channel.read_at < since) return false;
        // An over-current that awaits its confirmation is no verdict yet.
        return channel.over_currents_in_a_row == 0 || is_tripped(channel);
    });
}

std::vector<int> BreakdownDetector::showing_over_current(int count) const {
    std::vector<int> numbers;
    for (std::size_t i = 0; i < channels_.size() && std::cmp_less(i, count); ++i) {
        if (channels_[i].over_currents_in_a_row > 0) numbers.push_back(ChannelId::at(i).number);
    }
    return numbers;
}

std::vector<double> BreakdownDetector::counters() const {
    std::vector<double> values;
    for (const Channel& channel : channels_) {
        if (!channel.baseline) return {};
        values.push_back(*channel.baseline);
    }
    return values;
}

}  // namespace twistbench
