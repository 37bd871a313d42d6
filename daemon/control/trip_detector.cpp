#include "daemon/control/trip_detector.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

namespace twistbench {

TripDetector::TripDetector(const Bench& bench)
    : rules_{bench.detection}, channels_(static_cast<std::size_t>(bench.channels)) {}

bool TripDetector::shows_trip(Channel& channel, double value, bool live) const {
    if (rules_.threshold) return !(std::abs(value) < rules_.threshold->value);
    if (rules_.trip != TripKind::counter) return value != 0;
    // A counter that falls was cleared or restarted, and one that moves with HV off has counted no breakdown.
    channel.amnesic |= value < channel.count;
    if (!live || !channel.baseline || value < *channel.baseline) channel.baseline = value;
    channel.count = value;
    return value > *channel.baseline;
}

void TripDetector::take(const Reading& reading, bool live, bool stressed) {
    if (reading.signal != (rules_.threshold ? Signal::current : Signal::trip)) return;
    for (std::size_t i = 0; i < reading.channels.size(); ++i) {
        Channel& channel = channels_.at(reading.first.index() + i);
        const Instant sent = reading.when.sent;
        channel.read_at = sent;
        if (shows_trip(channel, reading.channels[i], live)) {
            if (channel.streak == 0) channel.tripped_at = reading.when.arrived;
            channel.streak = std::min(channel.streak + 1, rules_.confirm);
            // The over-current itself shows that the stress has lasted.
            if (channel.unproven) channel.healthy_at = channel.unproven->second.sent;
            channel.unproven.reset();
        } else {
            channel.streak = 0;
            // With no voltage, a broken specimen draws no current: only a detector with a memory can vouch for it then.
            if (rules_.trip != TripKind::bit && !channel.amnesic) {
                channel.healthy_at = sent;
            } else if (stressed) {
                channel.unproven = {channel.unproven ? channel.unproven->first : reading.when, reading.when};
            }
        }
        channel.tripped = channel.streak == rules_.confirm;
    }
}

void TripDetector::vouch(std::optional<Range<Instant>> stressed) {
    for (Channel& channel : channels_) {
        if (!channel.unproven) continue;
        const auto [first, last] = *channel.unproven;
        if (!stressed || last.sent < stressed->low) {
            channel.unproven.reset();
        } else if (last.arrived <= stressed->high) {
            channel.healthy_at = last.sent;
            channel.amnesic = false;
            channel.unproven.reset();
        } else if (first.sent < stressed->low || first.arrived <= stressed->high) {
            if (first.sent >= stressed->low)
                std::tie(channel.healthy_at, channel.amnesic) = std::pair{first.sent, false};
            channel.unproven = {last, last};
        }
    }
}

void TripDetector::doubt_memory() {
    for (Channel& channel : channels_) channel.amnesic = true;
}

bool TripDetector::read_since(Instant since) const {
    return std::all_of(channels_.begin(), channels_.end(), [&](const Channel& channel) {
        return channel.read_at >= since && (channel.streak == 0 || channel.tripped);
    });
}

std::vector<int> TripDetector::tripped(int count) const {
    std::vector<int> numbers;
    for (std::size_t i = 0; i < channels_.size() && std::cmp_less(i, count); ++i) {
        if (channels_[i].streak > 0) numbers.push_back(ChannelId::at(i).number);
    }
    return numbers;
}

void TripDetector::rebase() {
    for (Channel& channel : channels_) {
        if (!channel.baseline) continue;
        channel.baseline = channel.count;
        channel.streak = 0;
        channel.tripped = false;
    }
}

std::vector<double> TripDetector::counters() const {
    std::vector<double> values;
    for (const Channel& channel : channels_) {
        if (channel.baseline) values.push_back(*channel.baseline);
    }
    return values.size() == channels_.size() ? values : std::vector<double>{};
}

void TripDetector::restore(const std::vector<double>& counters) {
    for (std::size_t i = 0; i < std::min(counters.size(), channels_.size()); ++i) channels_[i].baseline = counters[i];
}

}  // namespace twistbench
