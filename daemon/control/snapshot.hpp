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
        /// Its stress includes the bench's fixed values, and its levels by channel are by the channels to load.
        PlannedRun plan;
        /// Those that hold its specimens or, until it is loaded, are to.
        std::vector<int> channels;
        /// The levels that the operator sets, and that `load` confirms.
        Condition manual;
        /// The factors whose level `load` needs for each specimen.
        Factors given_at_load;
        bool open = false;
        Exposure exposure{};
        /// The exposure at which its program stands.
        Exposure program_position{};
        /// Empty until the run is loaded.
        std::vector<Specimen> specimens;
        std::vector<RunFlag> flags;
        std::optional<Exposure> max_exposure;
        /// How often it has resumed by itself.
        int resumes = 0;
        /// How the bench file differs from the one that it ran under before this start of the daemon.
        std::vector<std::string> bench_changes;
        /// While conditioning: how much of the soak is left once every slow factor is in its band.
        Duration soak_left{};
        /// While the specimens may be below it.
        std::optional<Temperature> dew_point;

        /// Its levels where its program stands.
        [[nodiscard]] Condition levels() const { return plan.levels_at(to_seconds(program_position)); }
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

    struct FactorStatus {
        Control control = Control::driven;
        /// Empty when nothing reads it, or its reading is missing or stale.
        std::optional<double> reading;
        /// What the daemon sets, the operator is to set, or it is fixed at. Empty while it has no level to be at.
        std::optional<double> setpoint;
        /// Of a slow factor, as measured, for each second.
        std::optional<double> rising_rate;
        std::optional<double> falling_rate;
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
    /// Every factor of the bench.
    PerFactor<FactorStatus> factors;
    /// The chamber has confirmed each of its ambient set points.
    bool set_to_ambient = false;
    /// The current campaign first.
    std::vector<Campaign> queue;
    /// The open run, or else the next one.
    std::optional<Run> run;
    ChannelsOutOfService out_of_service;
    Faults faults;
    /// The latched faults whose cause is seen to have gone. Most causes cannot be seen without HV, and are never here.
    std::vector<FaultKind> cleared_faults;
    /// The run stands still, and will resume by itself if all goes well.
    bool may_resume_alone = false;
    /// All is well, and it will do so after this time.
    std::optional<Duration> resume_in;
    /// What is happening, and the next thing to do.
    std::string summary;
    std::string next_action;

    /// All empty for a factor that the bench does not have.
    [[nodiscard]] FactorStatus of(Factor factor) const { return factors.value_or(factor, {}); }

    /// Of each factor that has one.
    [[nodiscard]] Condition readings() const {
        Condition known;
        for (const auto& [factor, status] : factors) known.set_or_erase(factor, status.reading);
        return known;
    }

    [[nodiscard]] bool has_cleared(const Fault& fault) const {
        return std::find(cleared_faults.begin(), cleared_faults.end(), fault.kind) != cleared_faults.end();
    }

    [[nodiscard]] bool is_unmet(DoorCondition condition) const {
        return std::any_of(unsafe_because.begin(), unsafe_because.end(),
                           [&](const UnmetCondition& unmet) { return unmet.condition == condition; });
    }
};

}  // namespace twistbench
