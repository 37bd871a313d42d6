#include "config/wiring_faults.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <string_view>
#include <vector>

#include "config/campaign.hpp"
#include "config/table.hpp"

namespace twistbench {
namespace {

int other_of_pair(const WiringFaults::Pair& pair, int channel) {
    if (!pair) return channel;
    if (channel == pair->first) return pair->second;
    return channel == pair->second ? pair->first : channel;
}

WiringFaults::Pair read_swapped_pair(const Table& table, std::string_view key) {
    const std::vector<int> numbers = table.number_list(key, most_channels);
    if (numbers.empty()) return std::nullopt;
    if (numbers.size() == 2 && numbers[0] != numbers[1]) return std::pair{numbers[0], numbers[1]};
    table.error(key, fmt::format("{} needs two different channels, like [2, 5].", key));
    return std::nullopt;
}

double read_wrong_scale(const Table& table, std::string_view key) {
    constexpr Range<double> scales{.low = 0.001, .high = 1000};
    const double scale = table.number(key).value_or(1);
    if (scales.contains(scale)) return scale;
    table.error(key, fmt::format("{} must be a factor from 0.001 to 1000, like 1.1.", key));
    return 1;
}

}  // namespace

int WiringFaults::relay_of(int channel) const {
    return other_of_pair(swapped_relays, other_of_pair(swapped_channels, channel));
}

int WiringFaults::detector_of(int channel) const {
    return other_of_pair(swapped_detectors, other_of_pair(swapped_channels, channel));
}

void WiringFaults::require_within(int channels) const {
    int highest = welded_relay.value_or(0);
    for (const Pair& pair : {swapped_channels, swapped_relays, swapped_detectors}) {
        if (pair) highest = std::max({highest, pair->first, pair->second});
    }
    if (highest <= channels) return;
    reject(place, fmt::format("[simulation.faults] names channel {}, and this bench has {}. Choose one of those.",
                              highest, channels));
}

WiringFaults read_wiring_faults(const Table& table) {
    if (!table) return {};
    return {.swapped_channels = read_swapped_pair(table, "swapped_channels"),
            .swapped_relays = read_swapped_pair(table, "swapped_relays"),
            .swapped_detectors = read_swapped_pair(table, "swapped_detectors"),
            .welded_relay = table.integer("welded_relay", 1, most_channels),
            .door_not_hard_wired = table.flag("door_not_hard_wired").value_or(false),
            .emergency_stop_not_hard_wired = table.flag("emergency_stop_not_hard_wired").value_or(false),
            .watchdog = table.choice<WatchdogFault>("watchdog").value_or(WatchdogFault::none),
            .voltage_scale = read_wrong_scale(table, "voltage_scale"),
            .monitor_scale = read_wrong_scale(table, "monitor_scale"),
            .place = table.place()};
}

}  // namespace twistbench
