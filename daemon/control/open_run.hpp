#pragma once

#include "daemon/control/journal.hpp"
#include "daemon/control/stress_watch.hpp"
#include "daemon/control/trip_detector.hpp"

namespace twistbench {

/// The specimens in the chamber: their exposure, their breakdowns, and what is recorded of them.
class OpenRun {
public:
    OpenRun(const Bench& bench, const QueuedCampaign& campaign, const InterruptedRun& start, Instant now,
            Journal& journal);

    [[nodiscard]] RunKey key() const { return state_.run; }
    [[nodiscard]] const Stress& stress() const { return stress_; }
    [[nodiscard]] const Procedure& procedure() const { return procedure_; }
    [[nodiscard]] const std::vector<Specimen>& specimens() const { return specimens_; }
    [[nodiscard]] const std::vector<RunFlag>& flags() const { return flags_; }
    [[nodiscard]] bool is_alive(ChannelId channel) const {
        return channel.index() < specimens_.size() && !specimens_[channel.index()].life;
    }
    StressWatch& watch() { return watch_; }
    [[nodiscard]] const StressWatch& watch() const { return watch_; }

    /// From "about to energize" until HV is gone and the detectors have been read once more.
    [[nodiscard]] bool live() const { return state_.live; }
    void set_live(bool live);
    [[nodiscard]] bool risen() const { return state_.risen; }
    void mark_risen() { state_.risen = true; }
    [[nodiscard]] std::optional<RunEnd> ending() const { return state_.ending; }
    void end(RunEnd reason);
    /// Uses up one of the re-armings that the bench allows a run.
    bool spend_rearm();
    void add_unpowered(Duration time) { state_.unpowered += time; }
    void flag(RunFlag flag);

    /// Records each living specimen that the detector shows as tripped, and says whether there was one.
    bool take_breakdowns(const TripDetector& trips);
    [[nodiscard]] std::optional<RunEnd> stop_rule_met(const TripDetector& trips) const;
    /// What every living specimen has certainly withstood.
    [[nodiscard]] Exposure exposure(const TripDetector& trips) const;

    /// When a checkpoint last showed more exposure than the one before.
    [[nodiscard]] Instant last_gain() const { return last_gain_; }

    /// Adds a checkpoint if something has changed or its time has come.
    void checkpoint(Instant now, const TripDetector& trips);
    /// Censors the survivors.
    void close(Instant now, const TripDetector& trips);

private:
    [[nodiscard]] Instant last_all_healthy(const TripDetector& trips) const;
    void conclude(ChannelId channel, const Lifespan& life);

    const Bench& bench_;
    Journal& journal_;
    Stress stress_;
    Procedure procedure_;
    std::vector<Specimen> specimens_;
    std::vector<RunFlag> flags_;
    /// As of the last checkpoint, but for the switches and counts, which are current.
    Checkpoint state_;
    StressWatch watch_;
    Instant last_gain_;
    bool changed_ = true;
};

}  // namespace twistbench
