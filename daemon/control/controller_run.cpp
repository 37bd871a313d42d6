#include <fmt/format.h>

#include <algorithm>

#include "daemon/control/controller.hpp"
#include "model/wording.hpp"

// How the controller moves through a run by itself.
namespace twistbench {
namespace {

using namespace std::chrono_literals;

/// The chamber must be this far inside the touch range, or noise would take "safe to open" back.
constexpr Kelvins touch_margin{0.5};
constexpr Duration longest_start = 2s;
constexpr Duration longest_slow_start = 8s;
/// One stray reading must not stop a run.
constexpr int reads_of_an_excursion = 3;
constexpr int tries_at_soaking = 3;
constexpr Duration longest_standstill = 1min;

}  // namespace

void Controller::take(const Advice& advice) {
    const bool ends_run = advice.kind == Advice::Kind::end_run;
    // A run that a person has paused, or that a fault has stopped, is for a person to end.
    if (ends_run ? !run_ || run_->key() != advice.run || run_->ending() || !is_active(state_)
                 : !is_choosing() || advice.run != RunKey{queue_.front().id, queue_.front().finished_runs + 1})
        return;
    if (!advice.doubt.empty()) log(Level::warning, EventKind::warning, advice.doubt, "planner");
    log(Level::info, EventKind::plan, advice.reason, "planner");
    if (ends_run) return run_->end(RunEnd::early);
    if (advice.kind == Advice::Kind::end_campaign) return close_campaign(0, false);
    journal_.add(RunPlanned{advice.run.campaign, advice.next});
    queue_.front().pending.push_back(advice.next);
}

void Controller::advance() {
    if (run_) tend_run();
    if (run_ && !is_active(state_) && now_ - inactive_since_ >= bench_.chamber.pause_timeout && !parked_) {
        parked_ = true;
        log(Level::warning, EventKind::parked,
            fmt::format("The run has stood still for {}, so the chamber goes to ambient.",
                        show(bench_.chamber.pause_timeout)));
    }
    reset_.advance(now_, hv_gone() && !(run_ && run_->live()) && journal_.is_durable(needed_mark_), outputs_, trips_);
    for (std::optional<State> before; before != state_;) {
        before = state_;
        step_state();
    }
    // A slow chamber may need seconds to confirm its set point, and an open door is no fault before that.
    const bool known = senses_.fresh(now_) && hv_gone() && reset_.done() && !may_leave_touch_range_;
    started_ |=
        known || now_ - start_ > (latched_.empty() && supply_.discharged_at() ? longest_slow_start : longest_start);
}

void Controller::tend_run() {
    if (const auto reason = run_->ending() ? std::nullopt : run_->stop_rule_met(trips_)) run_->end(*reason);
    if (run_->ending() && state_ != State::fault) enter(State::discharging);
    if (run_->live() && hv_gone() && !is_committing() && now_ >= rise_doubted_until_) {
        run_->set_live(false);
        trips_.rebase();
    }
    // Survivors are censored only now, as one may still break down while the voltage falls.
    if (run_->ending() && !run_->live()) close_run(*run_->ending());
}

void Controller::close_run(RunEnd reason) {
    QueuedCampaign& campaign = queue_.front();
    const RunKey key{campaign.id, campaign.pending.front().number};
    if (run_) run_->close(now_, trips_);
    journal_.add(RunClosed{key, reason});
    campaign.pending.pop_front();
    ++campaign.finished_runs;
    journal_.add(LogEntry{Level::info, EventKind::run_end,
                          fmt::format("Run {} ended ({}); {} of {} done.", key.number, name_of(reason),
                                      campaign.finished_runs, campaign.finished_runs + std::ssize(campaign.pending)),
                          key});
    if (run_) reset_.request();
    run_.reset();
    needed_mark_ = journal_.mark();
    if ((campaign.pending.empty() && !campaign.procedure.adaptive) || reason == RunEnd::aborted)
        close_campaign(0, reason == RunEnd::aborted);
}

void Controller::close_campaign(std::size_t position, bool aborted) {
    const QueuedCampaign& campaign = queue_.at(position);
    journal_.add(CampaignClosed{campaign.id, aborted});
    journal_.add(LogEntry{Level::info,
                          EventKind::campaign_end,
                          fmt::format("Campaign {} {}.", campaign.name, aborted ? "was aborted" : "is finished"),
                          {campaign.id}});
    queue_.erase(queue_.begin() + static_cast<std::ptrdiff_t>(position));
}

bool Controller::touchable(Kelvins margin) const {
    const Range<Temperature> touch = bench_.limits.touch;
    const Temperature ambient = bench_.chamber.ambient;
    const Range<Temperature> inner{touch.low + std::min(margin, distance(touch.low, ambient) * 0.5),
                                   touch.high - std::min(margin, distance(touch.high, ambient) * 0.5)};
    const auto temperature = senses_.temperature(now_);
    return temperature && inner.contains(*temperature);
}

bool Controller::soaked() const {
    return chamber_.inside_since() && now_ - *chamber_.inside_since() >= run_->procedure().soak;
}

void Controller::step_state() {
    switch (state_) {
        case State::idle:
        case State::awaiting_load:
            if (!touchable({}) || is_choosing()) return enter(State::returning);
            return enter(queue_.empty() ? State::idle : State::awaiting_load);
        case State::conditioning: return condition();
        case State::energizing: return energize();
        case State::aging: watch_stress(); return watch_temperature();
        case State::discharging:
            // Were the specimens changed before their run's end is on disk, a crash would resume it with the new ones.
            if (!run_ && hv_gone() && now_ >= monitor_doubted_until_ && reset_.done() && senses_.fresh(now_) &&
                journal_.is_durable(needed_mark_))
                enter(State::returning);
            return;
        case State::returning:
            if (touchable(touch_margin) && !is_choosing()) enter(queue_.empty() ? State::idle : State::awaiting_load);
            return;
        case State::paused:
        case State::fault: return;
    }
}

void Controller::condition() {
    if (soaked()) return enter(State::energizing);
    if (!conditioned_since_) conditioned_since_ = chamber_.inside_since();
    const Duration allowed = tries_at_soaking * (run_->procedure().soak + bench_.chamber.approach_window);
    if (now_ - conditioned_since_.value_or(now_) <= allowed) return;
    latch({{FaultKind::chamber,
            fmt::format("For {} the chamber has kept leaving {} ± {}.", show(allowed), show(chamber_.setpoint()),
                        show(run_->procedure().band)),
            "Tune its controller, or give the campaign a wider band"}});
}

void Controller::energize() {
    if (step_ != Step::rise && !chamber_.inside_since()) return enter(State::conditioning);
    const auto next = [&](Step step) {
        step_ = step;
        step_since_ = now_;
    };
    switch (step_) {
        case Step::settle:
            if (run_->live() || !hv_gone()) return;
            // An instrument may have lost its outputs to its watchdog or a power cycle.
            outputs_.repeat_all();
            if (!trips_.tripped(bench_.channels).empty()) reset_.request();
            return next(Step::prepare);
        case Step::prepare:
            if (now_ == step_since_ || !outputs_.settled() || !reset_.done()) return;
            run_->set_live(true);
            run_->checkpoint(now_, trips_);
            needed_mark_ = journal_.mark();
            return next(Step::commit);
        case Step::commit:
            if (!journal_.is_durable(needed_mark_) || !outputs_.settled()) return next(Step::commit);
            // The disk may have taken seconds, so the last word goes to a read of the interlock that has just arrived.
            if (!senses_.interlock_closed(step_since_) || !interlock_just_read_ || !trips_.read_since(step_since_) ||
                !hv_gone())
                return;
            breakdown_at_.reset();
            supply_.switch_on();
            run_->watch().switch_on(now_);
            return next(Step::rise);
        case Step::rise:
            if (run_->watch().certain()) {
                step_since_ = now_;
                return enter(State::aging);
            }
            watch_stress();
            return watch_temperature();
    }
}

void Controller::energize_again() {
    enter(State::energizing);
    switch_off();
}

bool Controller::is_collapse_explained() const {
    return breakdown_at_ >= strayed_at_.value_or(now_) - bench_.supply.settle;
}

void Controller::watch_stress() {
    const StressWatch& watch = run_->watch();
    const SupplyRules& rules = bench_.supply;
    if (state_ == State::energizing) {
        const Duration allowed =
            rules.rise_timeout + (rules.ramp ? from_seconds(run_->stress().voltage.value / *rules.ramp) : Duration{});
        if (now_ - step_since_ > allowed) {
            doubt_monitor();
            return latch({watch.complaint()});
        }
    }
    if (state_ == State::aging &&
        now_ - std::max(step_since_, run_->last_gain()) > longest_standstill + 10 * rules.settle) {
        return latch({{FaultKind::read_back, "The read-backs stray so often that no exposure can be counted.",
                       "Check the supply's ripple, or raise tolerance under [supply]"}});
    }
    const bool rising = state_ == State::energizing && watch.voltage_too_low() && !(breakdown_at_ && watch.collapsed());
    if (watch.certain() || rising) {
        if (strayed_at_ && state_ == State::aging) run_->flag(RunFlag::stress_gap);
        return strayed_at_.reset();
    }
    if (!strayed_at_) strayed_at_ = now_;
    if (now_ - *strayed_at_ <= rules.settle) return;
    const bool explained = watch.collapsed() && is_collapse_explained();
    if (explained && run_->spend_rearm()) {
        log(Level::warning, EventKind::rearm,
            "The breakdown also tripped the supply. HV comes back by itself, and the gap is not counted as exposure.");
        return energize_again();
    }
    if (watch.collapsed() && !explained) doubt_monitor();
    Fault fault = watch.complaint();
    if (explained)
        fault = {FaultKind::read_back, "A breakdown also tripped the supply.",
                 "If that is usual on this bench, raise rearm under [detection]. Check the supply"};
    latch({fault});
}

void Controller::watch_temperature() {
    if (!supply_.on() || chamber_.reads_outside() < reads_of_an_excursion) return;
    const auto& flags = run_->flags();
    const bool pausing = run_->procedure().excursion == Excursion::pause;
    if (!pausing && std::find(flags.begin(), flags.end(), RunFlag::temperature_excursion) != flags.end()) return;
    run_->flag(RunFlag::temperature_excursion);
    log(Level::warning, EventKind::excursion,
        fmt::format("The chamber read {}, outside {} ± {}. {}", show(senses_.temperature(now_).value_or(Temperature{})),
                    show(chamber_.setpoint()), show(run_->procedure().band),
                    pausing ? "The run is paused; `twistbench resume` takes it up again."
                            : "The run goes on, and is flagged."));
    if (pausing) suspend();
}

}  // namespace twistbench
