#include <fmt/format.h>

#include <memory>
#include <optional>
#include <string>
#include <utility>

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
        bench_.allow(SupervisedBench::Leeway::safety_switch);
        fall_.emplace(measured_);
        opened_at_.reset();
        watched_for_ = {};
        phase_ = Phase::watching;
    }

    void watch() {
        const bool is_open = bench_.parts().readings.interlock_open();
        if (is_open && !opened_at_) opened_at_ = bench_.now();

        // Only what is read before the software's own HV-off says anything about the wiring.
        if (bench_.is_on() && bench_.voltage_read()) {
            fall_->take(*bench_.voltage_read());
            if (is_open) watched_for_ = bench_.now() - *opened_at_;
        }

        const char* errand = is_door() ? "Open the door switch from outside now, with the enclosure shut,"
                                       : "Press the emergency stop now,";
        const std::optional<std::string> answer = dialogue_.ask(
            {.errand = is_door() ? Errand::open_door_switch : Errand::press_emergency_stop,
             .text = fmt::format("HV IS ON, for at most {}. {} and leave it so. Type `off` if nothing happens.",
                                 show(SupervisedBench::longest_pulse), errand),
             .words = {"off"}});
        const bool is_proved = opened_at_ && fall_->fell_at();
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
        if (fall_->fell_at()) {
            conclude(CheckVerdict::passed,
                     fmt::format("The {} removed HV before twistbench did, and opened the interlock.", name()));
        } else if (watched_for_ > measured_.time_to_fall.value_or(Duration::max())) {
            finding_.add_defect(Defect::not_hard_wired,
                                fmt::format("The {} is not hard-wired: HV stayed on for {} after it opened, until "
                                            "twistbench switched it off. Put it into the supply's power or inhibit "
                                            "circuit.",
                                            name(), show(watched_for_)));
        } else {
            conclude(CheckVerdict::inconclusive,
                     fmt::format("The voltage was read for {} with the {} open, which is too short to see it fall. "
                                 "Hold it open for longer, poll faster, or fit a stronger bleeder.",
                                 show(watched_for_), name()));
        }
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
        if (fall_->fell_at() || supply_was_lost) return;
        finding_.add_defect(Defect::not_hard_wired, "It is not hard-wired either: HV stayed on.");
    }

    Progress release() {
        if (has_fault(bench_.parts().latched, FaultKind::link)) supply_fell_silent_ = true;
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
        } else if (supply_fell_silent_ && finding_.verdict == CheckVerdict::inconclusive) {
            phase_ = Phase::asking_for_meter;
        } else {
            return Progress::done;
        }
        return Progress::under_way;
    }

    /// A supply that has lost its power reads no voltage, and hears no HV-off either.
    Progress ask_for_meter() {
        const std::optional<std::string> answer = dialogue_.ask(
            {.errand = Errand::say_if_meter_fell,
             .text = fmt::format("An instrument fell silent, as when the {} cuts its power. Did your meter show the "
                                 "voltage fall at once?",
                                 name()),
             .words = {"yes", "no", "skip"}});
        if (!answer) return Progress::under_way;
        if (*answer == "yes") {
            conclude(CheckVerdict::passed,
                     fmt::format("The {} cut the supply off, and opened the interlock. The fall of the voltage was "
                                 "seen on the operator's meter alone.",
                                 name()));
        } else if (*answer == "no") {
            finding_.add_defect(Defect::not_hard_wired,
                                fmt::format("The {} is not hard-wired to HV: it silenced an instrument, and the "
                                            "operator's meter showed no fall.",
                                            name()));
        }
        return Progress::done;
    }

    Phase phase_ = Phase::offering;
    std::optional<FallWatch> fall_;
    std::optional<Instant> opened_at_;
    /// For how long the voltage was read with the interlock open and HV-off held back.
    Duration watched_for_{};
    bool tries_again_ = false;
    bool supply_fell_silent_ = false;
};

}  // namespace

StepPointer safety_switch_step(Workplace workplace, CheckFinding& finding) {
    return std::make_unique<SafetySwitchStep>(workplace, finding);
}

}  // namespace twistbench
