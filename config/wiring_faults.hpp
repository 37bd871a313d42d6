#pragma once

#include <optional>
#include <utility>

#include "config/problems.hpp"
#include "model/names.hpp"

namespace twistbench {

class Table;

enum class WatchdogFault { none, does_not_latch, does_not_act };
template <>
inline constexpr auto names_of<WatchdogFault> = spelled("none", "does-not-latch", "does-not-act");

/// What [simulation.faults] has built wrongly into a simulated bench, for `commission` to find.
struct WiringFaults {
    using Pair = std::optional<std::pair<int, int>>;

    /// The leads of two channels, and so both their relays and their detectors.
    Pair swapped_channels;
    Pair swapped_relays;
    Pair swapped_detectors;
    std::optional<int> welded_relay;
    bool door_not_hard_wired = false;
    bool emergency_stop_not_hard_wired = false;
    WatchdogFault watchdog = WatchdogFault::none;
    /// The true voltage over what is set. The reading is wrong alike, so only a meter shows it.
    double voltage_scale = 1;
    /// The reading over what it should be.
    double monitor_scale = 1;
    Place place;

    /// The place that this channel's relay switches, and that its detector watches.
    [[nodiscard]] int relay_of(int channel) const;
    [[nodiscard]] int detector_of(int channel) const;
    /// Throws BadInput when a fault names a channel that the bench does not have.
    void require_within(int channels) const;
};

WiringFaults read_wiring_faults(const Table& table);

}  // namespace twistbench
