#pragma once

#include "daemon/control/chamber_watch.hpp"
#include "daemon/control/latch_reset.hpp"
#include "daemon/control/open_run.hpp"
#include "daemon/control/senses.hpp"
#include "daemon/control/snapshot.hpp"
#include "daemon/control/supply_watch.hpp"

namespace twistbench {

/// The bench's state machine: an event with its time goes in, actions come out. It has no clock, thread, socket or
/// database. It needs an event at least every few hundred milliseconds; Tick serves when there is no other.
///
/// Each step takes the event in, latches any fault, moves through the states, and then derives every output from where
/// it has ended up. So no path through the states can forget to switch something off.
class Controller {
public:
    Controller(Bench bench, Recovered recovered, Instant now);
    Controller(const Controller&) = delete;
    Controller& operator=(const Controller&) = delete;

    Actions on(Instant now, const Event& event);

    [[nodiscard]] State state() const { return state_; }
    [[nodiscard]] Snapshot snapshot() const;
    /// Whether the first readings are in, or overdue, so that the state means something.
    [[nodiscard]] bool started() const { return started_; }
    [[nodiscard]] Pace pace() const {
        if (state_ == State::aging && run_->watch().certain()) return Pace::steady;
        const bool busy =
            state_ == State::energizing || !supply_.discharged_at() || (run_ && run_->live()) || !reset_.done();
        return busy ? Pace::full : Pace::resting;
    }
    /// After Shutdown: whether the daemon may exit. HV is gone and all is written, or waiting cannot bring that about.
    [[nodiscard]] bool done_stopping() const;

private:
    /// The steps of `energizing`.
    enum class Step { settle, prepare, commit, rise };

    // controller.cpp
    void take(const Tick&) {}
    void take(const Poll& poll);
    void take(const Written& written);
    void take(const LinkTrouble& trouble);
    void take(const QueuedCampaign& campaign) { queue_.push_back(campaign); }
    void take(const LogEntry& entry) { journal_.add(entry); }
    void take(const Stored& stored) { journal_.take(stored); }
    void take(const Shutdown&);
    void elapse(Instant now);
    [[nodiscard]] Faults standing_faults() const;
    void latch(const Faults& faults);
    void switch_off();
    void doubt_monitor();
    void enter(State state);
    void log(Level level, EventKind kind, std::string message, std::string who = {});
    [[nodiscard]] bool harmless() const;
    [[nodiscard]] bool hv_gone() const;

    // controller_run.cpp
    void take(const Advice& advice);
    [[nodiscard]] bool is_choosing() const { return !queue_.empty() && queue_.front().pending.empty(); }
    /// "About to energize" is on its way to the disk, and HV is still off.
    [[nodiscard]] bool is_committing() const { return state_ == State::energizing && step_ == Step::commit; }
    /// Whether a breakdown can account for a voltage that has fallen.
    [[nodiscard]] bool is_collapse_explained() const;
    void advance();
    void tend_run();
    void close_run(RunEnd reason);
    void close_campaign(std::size_t position, bool aborted);
    void step_state();
    void condition();
    void energize();
    void energize_again();
    void watch_stress();
    void watch_temperature();
    [[nodiscard]] bool soaked() const;
    [[nodiscard]] bool touchable(Kelvins margin) const;

    // controller_outputs.cpp
    void aim_chamber();
    void drive(std::vector<Command>& commands);
    void drive_relays(bool powering);
    void trace();

    // controller_verbs.cpp; each returns its refusal, or nothing.
    void take(const Request& request);
    std::string carry_out(const Request& request);
    std::string load(const Request& request);
    std::string resume(const Request& request);
    std::string acknowledge(const Request& request);
    std::string skip(const Request& request);
    std::string abort(const Request& request);
    void suspend();
    [[nodiscard]] std::string unready() const;
    /// Whether the run that the operator was shown is still the one on the bench.
    [[nodiscard]] bool is_current(const Request& request) const;

    Bench bench_;
    Instant now_;
    Journal journal_{bench_.store};
    Outputs outputs_{bench_};
    Senses senses_{bench_, now_};
    SupplyWatch supply_{bench_, now_};
    ChamberWatch chamber_{bench_.chamber};
    TripDetector trips_{bench_};
    LatchReset reset_{bench_.offers(Signal::trip_reset)};
    std::optional<Duration> unattended_limit_ = bench_.unattended_limit();

    std::deque<QueuedCampaign> queue_;
    std::optional<OpenRun> run_;
    State state_ = State::discharging;
    Step step_ = Step::settle;
    Faults latched_;
    std::string refusal_;

    Instant start_ = now_, step_since_, inactive_since_ = now_, traced_at_, hv_repeated_at_;
    std::optional<Instant> strayed_at_, breakdown_at_, shutdown_at_;
    /// While conditioning: when the chamber first reached its band.
    std::optional<Instant> conditioned_since_;
    /// What must be durable before the latches may be cleared, or HV switched on.
    std::uint64_t needed_mark_ = 0;
    /// The chamber goes to ambient although a run is open.
    bool parked_ = true;
    /// Until the chamber has confirmed a set point that is safe to touch.
    bool may_leave_touch_range_ = true;
    /// A voltage that vanishes unexplained may be a dead monitor, which would show any discharge as finished.
    Instant monitor_doubted_until_;
    /// Until then the run stays live, as the voltage may yet come up.
    Instant rise_doubted_until_;
    bool started_ = false, trace_due_ = false, interlock_just_read_ = false;
};

}  // namespace twistbench
