#pragma once

#include <algorithm>
#include <optional>
#include <string>
#include <vector>

#include "daemon/control/parts/door_verdict.hpp"
#include "daemon/control/state.hpp"
#include "daemon/records/fault.hpp"
#include "daemon/records/records.hpp"
#include "model/units.hpp"

namespace twistbench {

/// `live` also while the supply discharges; `unknown` when HV-off is unconfirmed or the voltage unseen or unverified.
enum class Hv { off, live, unknown };
template <>
inline constexpr auto names_of<Hv> = spelled("off", "live", "unknown");

/// The bench at one moment, as a person needs to see it.
struct Snapshot {
    struct Run {
        PlannedRun plan;
        bool open = false;
        Exposure exposure{};
        /// Empty until the run is loaded.
        std::vector<Specimen> specimens;
        std::vector<RunFlag> flags;
        /// While conditioning: how much of the soak is left once the temperature is in its band.
        Duration soak_left{};

        [[nodiscard]] int alive() const { return count_alive(specimens); }
    };
    struct Campaign {
        CampaignId id = 0;
        std::string name;
        int specimens = 0;
        int finished_runs = 0;
        int total_runs = 0;
        bool adaptive = false;
    };

    State state = State::idle;
    Hv hv = Hv::unknown;
    bool safe_to_open = false;
    /// Empty exactly when it is safe to open.
    std::vector<UnmetCondition> unsafe_because;
    /// The voltage reads as gone, but its monitor has not been seen to work. The output must be earthed.
    bool voltage_unverified = false;
    /// Empty while any instrument is silent.
    std::optional<bool> interlock_closed;
    std::optional<Temperature> temperature;
    Temperature temperature_setpoint;
    /// The chamber has confirmed its ambient set point.
    bool set_to_ambient = false;
    std::optional<Voltage> voltage;
    std::optional<Frequency> frequency;
    /// As measured, in K/s.
    std::optional<double> heating_rate;
    std::optional<double> cooling_rate;
    /// The current campaign first.
    std::vector<Campaign> queue;
    /// The open run, or else the next one.
    std::optional<Run> run;
    Faults faults;
    /// What is happening, and the next thing to do.
    std::string summary;
    std::string next_action;

    [[nodiscard]] bool is_unmet(DoorCondition condition) const {
        return std::any_of(unsafe_because.begin(), unsafe_because.end(),
                           [&](const UnmetCondition& unmet) { return unmet.condition == condition; });
    }
};

}  // namespace twistbench
