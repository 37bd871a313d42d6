#include <fmt/format.h>

#include <algorithm>
#include <memory>
#include <optional>
#include <string>
#include <utility>

#include "daemon/commission/fall_course.hpp"
#include "daemon/commission/step.hpp"
#include "model/wording.hpp"

// The door switch, or the emergency stop, removes HV with no help from the software, and the software sees it.
namespace twistbench {
namespace {

class SafetySwitchStep final : public CommissioningStep {
public:
    using CommissioningStep::CommissioningStep;

    Progress advance() override {
        switch (phase_) {
            case Phase::offering: return offer();
            case Phase::rising: await_level(); break;
            case Phase::watching: watch(); break;
            case Phase::asking_if_worked: ask_if_worked(); break;
            case Phase::releasing: return release();
            case Phase::asking_for_meter: return ask_for_meter();
        }
        return Progress::under_way;
    }

    [[nodiscard]] bool expects(const Fault& fault) const override {
        if (phase_ == Phase::offering || phase_ == Phase::rising) return false;
        return fault.kind == FaultKind::interlock || comes_of_lost_supply(fault);
    }

private:
    enum class Phase { offering, rising, watching, asking_if_worked, releasing, asking_for_meter };

    [[nodiscard]] bool is_door() const { return finding_.check == BenchCheck::door; }
    [[nodiscard]] const char* name() const { return is_door() ? "door switch" : "emergency stop"; }

    Progress offer() {
        const char* errand = is_door() ? "open the door switch from outside" : "press the emergency stop";
        const Consent consent = offer_hv(
            fmt::format("Once HV is on, you will be asked to {}, and to watch your meter. twistbench holds back its "
                        "own HV-off for up to 1 s then, to see whether the wiring removes HV.",
                        errand));
        if (consent == Consent::refused) return conclude(CheckVerdict::skipped, "It was not tried.");
        if (consent == Consent::awaited) return Progress::under_way;
        bench_.energize({});
        phase_ = Phase::rising;
        return Progress::under_way;
    }

    void await_level() {
        if (!bench_.is_pulsing()) {
            dialogue_.say("The voltage did not come back to the level that was measured, and HV is told to go off.");
            phase_ = Phase::offering;
        }
        if (!is_at_measured_level()) return;
        bench_.await_safety_switch(time_to_judge());
        fall_.emplace(measured_, config_.limits.safe_voltage);
        fall_->take(*bench_.voltage_read());
        opened_at_.reset();
        doubt_.reset();
        watched_for_ = {};
        phase_ = Phase::watching;
    }

    /// The longest time between two reads of the interlock or of the voltage.
    [[nodiscard]] Duration slowest_poll() const {
        Duration slowest{};
        for (InstrumentId id = 0; id < config_.instruments.size(); ++id) {
            const InstrumentConfig& one = config_.instruments[id];
            if (!one.offers(Signal::interlock_ok) && !one.offers(Signal::voltage)) continue;
            const Duration taken = from_seconds(measured_.round_trips.at(id).whole_poll_s.mean());
            slowest = std::max({slowest, one.poll, one.update_period, taken});
        }
        return slowest;
    }

    /// One poll to see the switch, and two to follow the fall for as long again as it takes to show.
    [[nodiscard]] Duration time_to_judge() const {
        return 2 * measured_.time_to_fall.value_or(SupervisedBench::longest_hold_back) + 3 * slowest_poll();
    }

    void watch() {
        const bool is_open = bench_.parts().readings.interlock_open();
        if (is_open && !opened_at_) opened_at_ = bench_.now();

        // Only what is read before the software's own HV-off says anything about the wiring.
        const std::optional<Reading>& read = bench_.voltage_read();
        if (read && (bench_.is_on() || read->when.arrived <= bench_.switched_off_at())) {
            fall_->take(*read);
            if (is_open) watched_for_ = bench_.now() - *opened_at_;
        }

        const char* errand = is_door() ? "Open the door switch from outside now, with the enclosure shut,"
                                       : "Press the emergency stop now,";
        const std::optional<std::string> answer = dialogue_.ask(
            {.errand = is_door() ? Errand::open_door_switch : Errand::press_emergency_stop,
             .text = fmt::format("HV IS ON, for at most {}. {} and leave it so. Type `off` if nothing happens.",
                                 show(SupervisedBench::longest_pulse), errand),
             .words = {"off"}});
        const bool is_proved = opened_at_ && fall_->is_complete();
        if (bench_.is_on() && !is_proved && !answer) return;

        bench_.withdraw();
        dialogue_.drop_prompt();
        dialogue_.say("HV is told to go off.");
        if (opened_at_) {
            judge();
            phase_ = Phase::releasing;
        } else {
            phase_ = Phase::asking_if_worked;
        }
    }

    void judge() {
        using Shape = FallCourse::Shape;
        const Shape shape = fall_->shape();
        const bool has_stayed = shape == Shape::none || (shape == Shape::glimpsed && !is_read_seldom());
        if (shape == Shape::discharge) {
            conclude(CheckVerdict::passed,
                     fmt::format("The {} removed HV before twistbench did, and opened the interlock.", name()));
        } else if (shape == Shape::levels_off) {
            fail(fmt::format("the voltage fell only to {}", show(fall_->latest())));
        } else if (shape == Shape::faster_than_discharge) {
            doubt("The reading fell faster than the output discharges, as when a switch cuts only the monitor.");
        } else if (shape == Shape::unclear) {
            conclude(CheckVerdict::inconclusive,
                     fmt::format("The voltage fell to {} with the {} open, but not as it does when HV is switched off. "
                                 "Check that the switch removes HV, and does not only lower it.",
                                 show(fall_->latest()), name()));
        } else if (!has_stayed) {
            doubt("The reading fell, but too few replies came in the time to show that it kept falling.");
        } else if (shape == Shape::none && watched_for_ > measured_.time_to_fall.value_or(Duration::max())) {
            fail(fmt::format("HV stayed on for {} after it opened", show(watched_for_)));
        } else if (is_read_seldom()) {
            conclude(CheckVerdict::inconclusive,
                     fmt::format("No fall was read with the {} open, but a poll takes {}, which leaves too few "
                                 "readings to tell. Poll faster, or use a faster link.",
                                 name(), show(slowest_poll())));
        } else {
            conclude(CheckVerdict::inconclusive,
                     fmt::format("The voltage was read for {} with the {} open, which is too short to see it fall. "
                                 "Hold it open for longer, poll faster, or fit a stronger bleeder.",
                                 show(watched_for_), name()));
        }
    }

    [[nodiscard]] bool is_read_seldom() const { return 5 * slowest_poll() > SupervisedBench::longest_hold_back; }

    void fail(const std::string& seen) {
        finding_.add_defect(Defect::not_hard_wired,
                            fmt::format("The {} is not hard-wired: {}, until twistbench switched it off. Put it into "
                                        "the supply's power or inhibit circuit.",
                                        name(), seen));
    }

    /// Only the person's meter can settle it.
    void doubt(const std::string& reason) {
        doubt_ = reason;
        conclude(CheckVerdict::inconclusive, reason);
    }

    void ask_if_worked() {
        const std::optional<std::string> answer =
            dialogue_.ask({.errand = Errand::say_if_worked,
                           .text = fmt::format("The interlock did not open. Did you work the {}?", name()),
                           .words = {"yes", "no"}});
        if (!answer) return;
        phase_ = Phase::releasing;
        tries_again_ = *answer == "no";
        if (tries_again_) return;

        finding_.add_defect(Defect::not_on_interlock,
                            fmt::format("The {} does not show on interlock_ok. Wire a contact of it there.", name()));
        const bool supply_was_lost = has_fault(bench_.parts().latched, FaultKind::link);
        const FallCourse::Shape shape = fall_->shape();
        const bool has_stayed = shape == FallCourse::Shape::none || shape == FallCourse::Shape::levels_off;
        if (!has_stayed || supply_was_lost) return;
        finding_.add_defect(Defect::not_hard_wired, "It is not hard-wired either: HV stayed on.");
    }

    Progress release() {
        // A supply that has lost its power reads no voltage, and hears no HV-off either.
        if (has_fault(bench_.parts().latched, FaultKind::link)) {
            doubt_ = fmt::format("An instrument fell silent, as when the {} cuts its power.", name());
        }
        if (!has_recovered()) {
            // The switch stays open until HV-off is confirmed, unless it is what keeps the supply from answering.
            const bool off_is_under_way = bench_.parts().discharge.phase() == DischargeEvidence::Phase::off_unconfirmed;
            if (off_is_under_way && bench_.parts().readings.all_fresh(bench_.now())) return Progress::under_way;

            const char* errand = is_door() ? "Close the door switch again." : "Release the emergency stop.";
            if (opened_at_ || !tries_again_) dialogue_.ask({.errand = Errand::release_switch, .text = errand});
            return Progress::under_way;
        }

        if (std::exchange(tries_again_, false)) {
            phase_ = Phase::offering;
        } else if (doubt_ && finding_.verdict == CheckVerdict::inconclusive) {
            phase_ = Phase::asking_for_meter;
        } else {
            return Progress::done;
        }
        return Progress::under_way;
    }

    Progress ask_for_meter() {
        const std::optional<std::string> answer = dialogue_.ask(
            {.errand = Errand::say_if_meter_fell,
             .text = fmt::format("{} Did your meter show the voltage fall at once as you worked the {}, and not only "
                                 "a moment later, when twistbench switched HV off? Type `skip` if you cannot tell.",
                                 *doubt_, name()),
             .words = {"yes", "no", "skip"}});
        if (!answer) return Progress::under_way;
        if (*answer == "yes") {
            conclude(CheckVerdict::passed,
                     fmt::format("The {} opened the interlock. That it removed HV was seen on the operator's meter "
                                 "alone. {}",
                                 name(), *doubt_));
        } else if (*answer == "no") {
            finding_.add_defect(Defect::not_hard_wired,
                                fmt::format("The {} is not hard-wired to HV: the operator's meter showed no fall. {}",
                                            name(), *doubt_));
        }
        return Progress::done;
    }

    Phase phase_ = Phase::offering;
    std::optional<FallCourse> fall_;
    std::optional<Instant> opened_at_;
    /// For how long the voltage was read with the interlock open and HV-off held back.
    Duration watched_for_{};
    bool tries_again_ = false;
    /// Why the readings cannot show that HV went.
    std::optional<std::string> doubt_;
};

}  // namespace

StepPointer safety_switch_step(Workplace workplace, CheckFinding& finding) {
    return std::make_unique<SafetySwitchStep>(workplace, finding);
}

}  // namespace twistbench
