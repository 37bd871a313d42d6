#include "daemon/control/controller.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "model/wording.hpp"

namespace twistbench {
namespace {

/// A supply that ignores HV-off at the very start of its rise reads as discharged for a moment.
constexpr Duration start_of_rise = std::chrono::seconds{1};

}  // namespace

Controller::Controller(Bench bench, Recovered recovered, Instant now)
    : bench_{std::move(bench)}, now_{now}, queue_{std::move(recovered.queue)}, latched_{std::move(recovered.faults)} {
    if (recovered.run) {
        run_.emplace(bench_, queue_.front(), *recovered.run, now, journal_);
        trips_.restore(recovered.run->checkpoint.counters);
        if (run_->live()) {
            run_->mark_risen();
            monitor_doubted_until_ = rise_doubted_until_ = now + start_of_rise;
        }
        if (run_->risen()) run_->flag(run_->live() ? RunFlag::unseen : RunFlag::paused);
        if (!run_->ending()) state_ = State::paused;
        log(Level::warning, EventKind::recovered,
            fmt::format("Run {} was open when the daemon stopped, after {} of exposure.{}", run_->key().number,
                        show(recovered.run->checkpoint.low),
                        run_->live() ? " HV was on, so the time unseen widens its brackets." : ""));
    } else {
        reset_.request();
    }
    if (!latched_.empty()) state_ = State::fault;
    if (has_fault(latched_, FaultKind::read_back)) doubt_monitor();
    aim_chamber();
}

Actions Controller::on(Instant now, const Event& event) {
    elapse(now);
    interlock_just_read_ = false;
    std::visit([this](const auto& alternative) { take(alternative); }, event);
    latch(standing_faults());
    advance();
    Actions actions{.refusal = std::exchange(refusal_, {})};
    drive(actions.commands);
    if (run_) run_->checkpoint(now_, trips_);
    trace();
    actions.records = journal_.close_batch(now_);
    return actions;
}

void Controller::elapse(Instant now) {
    const Duration passed = std::max(Duration{}, now - now_);
    now_ += passed;
    // Before the event is taken in, or the first reading after a gap would hide the gap.
    Faults faults;
    senses_.check_links(now_, faults);
    journal_.check(now_, faults);
    latch(faults);
    if (!senses_.temperature(now_)) chamber_.lose_track();
    if (run_ && !parked_ && !run_->ending() && chamber_.inside_since() && !run_->watch().certain())
        run_->add_unpowered(passed);
}

void Controller::take(const Poll& poll) {
    senses_.take(poll);
    const bool live = run_ && run_->live() && !is_committing();
    const bool riding_out = state_ == State::aging && run_->procedure().excursion == Excursion::flag;
    const Kelvins tolerated{riding_out ? run_->procedure().band.value + bench_.limits.temperature_margin.value : 0};
    for (const Reading& reading : poll.readings) {
        trips_.take(reading, run_ && run_->live(), live && run_->watch().certain());
        if (reading.signal == Signal::voltage) supply_.take_voltage(reading);
        if (reading.signal == Signal::temperature) chamber_.take(reading, tolerated);
        interlock_just_read_ |= reading.signal == Signal::interlock_ok;
    }
    if (auto fault = chamber_.take_fault()) latch({std::move(*fault)});
    if (!live) return;
    StressWatch& watch = run_->watch();
    watch.catch_up(poll);
    // Breakdowns first: one that pulls the voltage down has happened under the voltage of the read before.
    const bool broke = run_->take_breakdowns(trips_);
    watch.take(poll, run_->specimens(), supply_.quiet_since());
    trips_.vouch(watch.certain_span());
    if (watch.voltage_reached()) {
        run_->mark_risen();
        if (unattended_limit_ && bench_.instruments[poll.instrument].offers(Signal::voltage))
            watch.clock().expire_at(poll.finished + *unattended_limit_);
    }
    if (!broke) return;
    breakdown_at_ = now_;
    needed_mark_ = journal_.mark();
    if (bench_.detection.cold_switching && supply_.on()) energize_again();
}

void Controller::take(const Written& written) {
    outputs_.take(written);
    if (written.command.switches_hv_off()) supply_.confirm_off(written.finished, outputs_.confirmed(Signal::hv_on));
}

void Controller::take(const LinkTrouble& trouble) {
    senses_.take(trouble);
    if (bench_.instruments[trouble.instrument].offers(Signal::trip)) trips_.doubt_memory();
    outputs_.repeat_all(trouble.instrument);
}

void Controller::take(const Shutdown&) {
    if (shutdown_at_) return;
    shutdown_at_ = now_;
    log(Level::info, EventKind::shutdown, "The daemon is stopping: HV goes off, and the chamber to ambient.");
    suspend();
    parked_ = true;
}

Faults Controller::standing_faults() const {
    Faults faults;
    if (started_ && senses_.interlock_open() && !harmless()) {
        faults.push_back({FaultKind::interlock, "The interlock opened while the bench was not safe to open.",
                          "Close the door and release the emergency stop"});
    }
    senses_.check_links(now_, faults);
    senses_.check_values(now_, faults);
    supply_.check(now_, faults);
    outputs_.check(now_, faults);
    journal_.check(now_, faults);
    if (run_ && !run_->ending() && !supply_.on() && (!run_->live() || is_committing())) {
        for (ChannelId channel{1}; channel.number <= bench_.channels; ++channel.number) {
            if (!run_->is_alive(channel) || !trips_[channel].tripped) continue;
            faults.push_back(
                {FaultKind::detector,
                 fmt::format("Channel {} shows a trip although HV is off, so that is no breakdown.", channel.number),
                 "Check its detector"});
        }
    }
    return faults;
}

void Controller::latch(const Faults& faults) {
    for (const Fault& fault : faults) {
        if (run_ && run_->live() && fault.kind == FaultKind::link) {
            // Unseen, the rise may go on to its end, whether or not HV-off has been asked for.
            if (run_->watch().was_switched_on() && !supply_.discharged_at() && !senses_.voltage(now_))
                run_->mark_risen();
            if (run_->risen()) run_->flag(RunFlag::unseen);
        }
        if (has_fault(latched_, fault.kind)) continue;
        latched_.push_back(fault);
        parked_ |= is_thermal(fault.kind);
        if (run_ && run_->risen()) run_->flag(RunFlag::fault);
        journal_.add(FaultsLatched{latched_});
        log(Level::error, EventKind::fault,
            fmt::format("{} {}{} {}, then run `twistbench ack`.", fault.cause,
                        fault.kind == FaultKind::hv_not_off ? "The heartbeat has stopped" : "HV is switched off",
                        is_thermal(fault.kind) ? ", and the chamber sent to ambient." : ".", fault.remedy));
        enter(State::fault);
    }
}

void Controller::switch_off() {
    if (supply_.on() && senses_.voltage(now_) < bench_.limits.safe_voltage && !is_collapse_explained()) {
        doubt_monitor();
        rise_doubted_until_ = now_ + start_of_rise;
    }
    step_ = Step::settle;
    strayed_at_.reset();
    supply_.switch_off(now_);
    if (run_) run_->watch().switch_off();
}

void Controller::doubt_monitor() {
    monitor_doubted_until_ = now_ + std::max(bench_.supply.discharge_timeout, start_of_rise);
}

void Controller::enter(State state) {
    if (state == state_) return;
    if (is_active(state_) && !is_active(state)) inactive_since_ = now_;
    state_ = state;
    trace_due_ = true;
    state == State::aging ? strayed_at_.reset() : switch_off();
    conditioned_since_.reset();
    aim_chamber();
    // Its panel, its own alarm or `twistbench safe` may have changed what the chamber does.
    if (started_ && (state == State::conditioning || state == State::returning || state == State::fault)) {
        for (const Signal signal : {Signal::temperature_setpoint, Signal::chamber_on}) outputs_.repeat(signal);
    }
    const bool passing_through = state == State::returning && (!started_ || (touchable({}) && !is_choosing()));
    if (state == State::fault || passing_through) return;
    const Snapshot now = snapshot();
    const bool ready = state == State::awaiting_load;
    log(Level::info, ready ? EventKind::ready : EventKind::state,
        fmt::format("{}: {}{}", name_of(state), now.summary, ready ? ' ' + now.next_action : ""));
}

void Controller::log(Level level, EventKind kind, std::string message, std::string who) {
    const RunKey key = run_ ? run_->key() : RunKey{queue_.empty() ? 0 : queue_.front().id};
    journal_.add(LogEntry{level, kind, std::move(message), key, {}, std::move(who)});
}

bool Controller::harmless() const {
    // What has stopped a supply that ignored HV-off may be a watchdog, which the next heartbeat undoes.
    const bool doubted = has_fault(latched_, FaultKind::sensor) || has_fault(latched_, FaultKind::hv_not_off);
    return !is_active(state_) && supply_.discharged_at() && senses_.voltage(now_) && now_ >= monitor_doubted_until_ &&
           touchable({}) && !doubted && !senses_.thermometer_in_alarm() && !may_leave_touch_range_;
}

bool Controller::hv_gone() const {
    const auto discharged = supply_.discharged_at();
    return discharged && trips_.read_since(*discharged);
}

bool Controller::done_stopping() const {
    if (!shutdown_at_) return false;
    const Duration waited = now_ - *shutdown_at_;
    const bool discharging = senses_.voltage(now_) && !supply_.discharged_at();
    if (waited > std::chrono::seconds{5} + (discharging ? bench_.supply.discharge_timeout : Duration{})) return true;
    return hv_gone() && !(run_ && run_->live()) && outputs_.settled() && journal_.is_durable(journal_.mark());
}

Snapshot Controller::snapshot() const {
    Snapshot now{.state = state_,
                 .temperature = senses_.temperature(now_),
                 .temperature_setpoint = chamber_.setpoint(),
                 .voltage = senses_.voltage(now_),
                 .frequency = senses_.frequency(now_),
                 .heating_rate = chamber_.heating_rate(),
                 .cooling_rate = chamber_.cooling_rate(),
                 .faults = latched_};
    const bool charged = now.voltage >= bench_.limits.safe_voltage;
    now.hv = supply_.on() || charged ? Hv::live : now.voltage && supply_.discharged_at() ? Hv::off : Hv::unknown;
    now.safe_to_open = harmless() && senses_.fresh(now_) && state_ != State::discharging && state_ != State::returning;
    if (senses_.fresh(now_)) now.interlock_closed = senses_.interlock_closed();
    for (const QueuedCampaign& campaign : queue_) {
        now.queue.push_back({campaign.id, campaign.name, campaign.procedure.specimens, campaign.finished_runs,
                             campaign.finished_runs + static_cast<int>(campaign.pending.size()),
                             campaign.procedure.adaptive});
    }
    if (!queue_.empty() && !queue_.front().pending.empty())
        now.run = {.plan = queue_.front().pending.front(), .soak_left = queue_.front().procedure.soak};
    if (run_) {
        const Duration soaked_for = parked_ ? Duration{} : now_ - chamber_.inside_since().value_or(now_);
        now.run = {now.run->plan,     true,          run_->exposure(trips_),
                   run_->specimens(), run_->flags(), std::max(Duration{}, run_->procedure().soak - soaked_for)};
    }
    narrate(now);
    return now;
}

}  // namespace twistbench
