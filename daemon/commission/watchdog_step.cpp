#include <fmt/format.h>

#include <algorithm>
#include <chrono>
#include <memory>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "daemon/commission/step.hpp"
#include "model/wording.hpp"

// Each hardware watchdog removes HV in its time, and does not give it back.
namespace twistbench {
namespace {

/// The heartbeat comes back below the first of these shares of the level, and HV has come back once it has regained
/// the second.
constexpr double share_gone = 0.5;
constexpr double share_regained = 0.25;
/// Beyond the watchdog's own time and the fall: for its timer's error and its contactor.
constexpr Duration watchdog_grace = std::chrono::milliseconds{500};
/// Beyond two beats and two rises. A supply whose `hv_on` is not seen cleared may only be slow to restart.
constexpr Duration watch_once_cleared = std::chrono::seconds{2};
constexpr Duration watch_while_still_on = std::chrono::seconds{15};

/// One whose heartbeat can be withheld.
class HeartbeatTrial final : public CommissioningStep {
public:
    HeartbeatTrial(Workplace workplace, CheckFinding& finding, InstrumentId id)
        : CommissioningStep{workplace, finding}, id_{id}, instrument_{config_.instruments[id]} {}

    Progress advance() override {
        if (phase_ == Phase::offering) return offer();
        if (phase_ == Phase::recovering) return has_recovered() ? Progress::done : Progress::under_way;
        if (!bench_.is_pulsing()) {
            note_early_end();
        } else if (phase_ == Phase::rising) {
            await_level();
        } else if (bench_.voltage_read()) {
            fall_.take(*bench_.voltage_read());
            if (phase_ == Phase::starving) {
                await_fall(bench_.voltage_read()->value);
            } else {
                await_return(bench_.voltage_read()->value);
            }
        }
        return Progress::under_way;
    }

    /// Many raise an alarm when they act.
    [[nodiscard]] bool expects(const Fault& fault) const override {
        return fault.kind == FaultKind::alarm && phase_ != Phase::offering && phase_ != Phase::rising;
    }

private:
    enum class Phase { offering, rising, starving, feeding, recovering };

    Progress offer() {
        const Consent consent = offer_hv(fmt::format(
            "twistbench will withhold the heartbeat of the {} under HV, and then send it again. Touch nothing.",
            instrument_.name));
        if (consent == Consent::refused) {
            return conclude(CheckVerdict::skipped, fmt::format("That of the {} was not tried.", instrument_.name));
        }
        if (consent == Consent::awaited) return Progress::under_way;
        bench_.energize({});
        phase_ = Phase::rising;
        return Progress::under_way;
    }

    void await_level() {
        if (!is_at_measured_level()) return;
        // From a beat under HV, as some watchdogs also count from HV-on.
        if (bench_.last_heartbeat_at() < *bench_.reached_at()) return;
        bench_.allow(SupervisedBench::Leeway::low_voltage);
        bench_.starve(id_);
        since_ = bench_.last_heartbeat_at();
        phase_ = Phase::starving;
    }

    void await_fall(double volts) {
        const Duration allowed = *instrument_.watchdog + measured_.time_to_fall.value_or(Duration{}) + watchdog_grace;
        if (!fall_.fell_at()) {
            if (bench_.now() - since_ <= allowed) return;
            finding_.add_defect(
                Defect::watchdog_does_not_act,
                fmt::format("The watchdog of the {} does not act: HV was still on {} after the last "
                            "heartbeat, and the bench file says {}. Check its set-up and its wiring.",
                            instrument_.name, show(bench_.now() - since_), show(*instrument_.watchdog)));
            end_pulse();
            return;
        }
        if (volts > share_gone * measured_.read_back->value) return;

        measured_.watchdogs.at(id_) = *fall_.fell_at() - since_;
        bench_.starve(std::nullopt);
        since_ = bench_.now();
        lowest_ = volts;
        phase_ = Phase::feeding;
    }

    void await_return(double volts) {
        lowest_ = std::min(lowest_, volts);
        if (volts >
            std::max(lowest_ + share_regained * measured_.read_back->value, config_.limits.safe_voltage.value)) {
            finding_.add_defect(Defect::watchdog_does_not_latch,
                                fmt::format("The watchdog of the {} does not latch: it removed HV, and HV came back "
                                            "with the heartbeat. Make it clear hv_on when it acts.",
                                            instrument_.name));
            end_pulse();
            return;
        }

        const Duration beats = 2 * instrument_.find(Signal::heartbeat)->period;
        const Duration watch = bench_.has_hardware_cleared_hv_on() ? watch_once_cleared : watch_while_still_on;
        if (bench_.now() - since_ < watch + beats + 2 * measured_.rise.value_or(Duration{})) return;
        conclude(CheckVerdict::passed,
                 fmt::format("The watchdog of the {} removed HV {} after the last heartbeat, and HV stayed off for "
                             "{} when that came back.",
                             instrument_.name, show(measured_.watchdogs.at(id_).value()), show(bench_.now() - since_)));
        end_pulse();
    }

    /// HV-off is never held back here, and it hides what the watchdog would have done.
    void note_early_end() {
        const Faults& latched = bench_.parts().latched;
        const std::string cause = latched.empty() ? "HV reached its time limit." : latched.front().cause;
        conclude(
            CheckVerdict::inconclusive,
            fmt::format("{} So twistbench switched HV off before the watchdog of the {} was seen to act and latch.",
                        cause, instrument_.name));
        end_pulse();
    }

    void end_pulse() {
        bench_.withdraw();
        phase_ = Phase::recovering;
    }

    InstrumentId id_;
    const InstrumentConfig& instrument_;
    Phase phase_ = Phase::offering;
    FallWatch fall_{measured_};
    Instant since_;
    double lowest_ = 0;
};

/// One that any traffic feeds, which only a pulled cable starves. The link writes HV-off as soon as it is back.
class CableTrial final : public CommissioningStep {
public:
    CableTrial(Workplace workplace, CheckFinding& finding, InstrumentId id)
        : CommissioningStep{workplace, finding}, id_{id}, instrument_{config_.instruments[id]} {}

    Progress advance() override {
        switch (phase_) {
            case Phase::offering: return offer();
            case Phase::pulling: await_silence(); break;
            case Phase::asking: ask_for_meter(); break;
            case Phase::plugging: return plug();
        }
        return Progress::under_way;
    }

    [[nodiscard]] bool expects(const Fault& fault) const override {
        return phase_ != Phase::offering && bench_.reached_at() && comes_of_lost_supply(fault);
    }

private:
    enum class Phase { offering, pulling, asking, plugging };

    Progress offer() {
        const Consent consent = offer_hv(
            fmt::format("Any traffic feeds the watchdog of the {}. Once HV is on, you will be asked to pull its data "
                        "cable at the PC, and to watch your meter.",
                        instrument_.name));
        if (consent == Consent::refused) {
            return conclude(CheckVerdict::skipped, fmt::format("That of the {} was not tried.", instrument_.name));
        }
        if (consent == Consent::awaited) return Progress::under_way;
        bench_.energize({});
        phase_ = Phase::pulling;
        return Progress::under_way;
    }

    void await_silence() {
        if (bench_.is_pulsing()) {
            if (!bench_.reached_at()) return;
            dialogue_.ask(
                {.errand = Errand::pull_cable,
                 .text = fmt::format("HV IS ON. Pull the data cable of the {} at the PC now.", instrument_.name),
                 .instrument = id_});
            return;
        }

        dialogue_.drop_prompt();
        const Readings& readings = bench_.parts().readings;
        if (readings.was_just_down(id_, bench_.now()) || readings.is_in_trouble(id_)) {
            phase_ = Phase::asking;
            return;
        }
        conclude(
            CheckVerdict::inconclusive,
            fmt::format("HV went off while the {} still answered, so its watchdog was not tried.", instrument_.name));
        phase_ = Phase::plugging;
    }

    void ask_for_meter() {
        const std::optional<std::string> answer = dialogue_.ask(
            {.errand = Errand::say_if_meter_fell,
             .text = fmt::format("HV MAY STILL BE ON, out of twistbench's reach. Did your meter show the voltage begin "
                                 "to fall within {}? If not, plug the cable in at once, or press the emergency stop.",
                                 show(*instrument_.watchdog + watchdog_grace)),
             .words = {"yes", "no"}});
        if (!answer) return;
        phase_ = Phase::plugging;

        if (*answer == "no") {
            finding_.add_defect(Defect::watchdog_does_not_act,
                                fmt::format("The watchdog of the {} does not act: with its cable pulled, the "
                                            "operator's meter showed no fall. Check that it is enabled.",
                                            instrument_.name));
        } else if (is_hv_also_switched_elsewhere()) {
            conclude(
                CheckVerdict::inconclusive,
                fmt::format("twistbench also switches HV at another instrument, which hides the watchdog of the {}.",
                            instrument_.name));
        } else {
            conclude(CheckVerdict::passed,
                     fmt::format("With its cable pulled, the {} removed HV, as seen on the operator's meter alone. "
                                 "Whether it latches cannot be seen: a link that comes back writes HV-off.",
                                 instrument_.name));
        }
    }

    [[nodiscard]] bool is_hv_also_switched_elsewhere() const {
        for (const InstrumentConfig& other : config_.instruments) {
            if (&other != &instrument_ && other.offers(Signal::hv_on)) return true;
        }
        return false;
    }

    Progress plug() {
        if (has_recovered()) return Progress::done;
        if (bench_.parts().readings.all_fresh(bench_.now())) return Progress::under_way;
        dialogue_.ask({.errand = Errand::plug_cable, .text = "Plug the cable in again.", .instrument = id_});
        return Progress::under_way;
    }

    InstrumentId id_;
    const InstrumentConfig& instrument_;
    Phase phase_ = Phase::offering;
};

/// Tries each in turn. The check is as good as its worst.
class WatchdogStep final : public CommissioningStep {
public:
    using CommissioningStep::CommissioningStep;

    Progress advance() override {
        if (trial_) {
            const Progress progress = trial_->advance();
            if (own_.verdict != CheckVerdict::not_reached) take_finding();
            if (progress == Progress::under_way) return progress;
        }

        while (next_ < config_.instruments.size() && !config_.instruments[next_].guards_hv()) ++next_;
        if (next_ < config_.instruments.size()) {
            begin_trial(next_++);
            return Progress::under_way;
        }
        if (!trial_) {
            return conclude(CheckVerdict::not_applicable,
                            "This bench has no hardware watchdog: if the PC or a cable fails, HV stays on.");
        }
        return conclude(worst_, sentences_);
    }

    [[nodiscard]] bool expects(const Fault& fault) const override { return trial_ && trial_->expects(fault); }

private:
    void begin_trial(InstrumentId id) {
        const Workplace workplace{.bench = bench_, .dialogue = dialogue_, .measured = measured_};
        if (config_.instruments[id].is_fed_by_traffic()) {
            trial_ = std::make_unique<CableTrial>(workplace, own_, id);
        } else {
            trial_ = std::make_unique<HeartbeatTrial>(workplace, own_, id);
        }
    }

    void take_finding() {
        const CheckFinding found = std::exchange(own_, {});
        if (found.verdict == CheckVerdict::failed) finding_.add_defect(found.defects.front(), found.text);
        if (found.verdict != CheckVerdict::passed) worst_ = found.verdict;
        if (!sentences_.empty()) sentences_ += ' ';
        sentences_ += found.text;
    }

    InstrumentId next_ = 0;
    CheckFinding own_;
    StepPointer trial_;
    CheckVerdict worst_ = CheckVerdict::passed;
    std::string sentences_;
};

}  // namespace

StepPointer watchdog_step(Workplace workplace, CheckFinding& finding) {
    return std::make_unique<WatchdogStep>(workplace, finding);
}

}  // namespace twistbench
