#include "daemon/commission/step.hpp"

#include <fmt/format.h>

#include <chrono>
#include <utility>
#include <vector>

#include "config/text.hpp"
#include "daemon/control/chamber_narration.hpp"
#include "model/wording.hpp"

namespace twistbench {

CommissioningStep::Consent CommissioningStep::ask_for_hv(Prompt prompt) {
    const std::optional<std::string> answer = dialogue_.ask(std::move(prompt));
    if (!answer) return Consent::awaited;
    if (*answer != "on") return Consent::refused;

    const std::optional<std::string> objection = bench_.permit();
    if (!objection) return Consent::given;
    dialogue_.say("HV stays off. " + *objection);
    return Consent::awaited;
}

CommissioningStep::Consent CommissioningStep::offer_hv(const std::string& text) {
    return ask_for_hv(
        {.errand = Errand::allow_hv,
         .text = fmt::format("{} KEEP THE ENCLOSURE SHUT. `on` switches {} on.", text, show(bench_.trial().voltage)),
         .words = {"on", "skip"}});
}

std::optional<std::string> CommissioningStep::await_door() {
    // A prompt that has gone out with its notice stands while the open door silences a supply, but in no danger.
    if (dialogue_.standing()) {
        if (!could_hurt(bench_.unsafe_because())) return std::string{};
        dialogue_.drop_prompt();
    }
    if (std::optional<std::string> notice = door_notice(bench_)) {
        if (measured_.door_is_proved) return notice;
        return *notice +
               " CAUTION: the door is not proved to remove HV. Isolate the supply's HV power and earth its "
               "output before you reach in, and restore the power only with the door shut.";
    }

    const UnmetCondition first = bench_.unsafe_because().front();
    constexpr Duration worth_a_word = std::chrono::seconds{1};
    if (bench_.now() - bench_.switched_off_at() > worth_a_word) {
        dialogue_.say_once(std::string{name_of(first.condition)}, "Keep the door shut. " + first.reason);
    }
    return std::nullopt;
}

bool CommissioningStep::is_at_measured_level() const {
    constexpr double share_of_level = 0.98;
    if (!bench_.is_on() || !bench_.reached_at() || !bench_.voltage_read()) return false;
    return bench_.voltage_read()->value >= share_of_level * measured_.read_back.value().value;
}

bool CommissioningStep::has_recovered() {
    const Parts& parts = bench_.parts();
    if (parts.readings.interlock_open() || !parts.readings.all_fresh(bench_.now())) return false;
    if (const std::optional<Fault> alarm = parts.readings.first_alarm()) {
        dialogue_.say_once(alarm->cause, fmt::format("{} {}.", alarm->cause, alarm->remedy));
        return false;
    }
    if (!parts.reads_discharged() || bench_.acknowledge()) return false;
    dialogue_.drop_prompt();
    return true;
}

CommissioningStep::Progress CommissioningStep::conclude(CheckVerdict verdict, std::string text) {
    if (finding_.verdict != CheckVerdict::failed) {
        finding_.verdict = verdict;
        finding_.text = std::move(text);
    }
    return Progress::done;
}

bool comes_of_lost_supply(const Fault& fault) {
    switch (fault.kind) {
        case FaultKind::link:
        case FaultKind::output:
        case FaultKind::alarm:
        case FaultKind::read_back: return true;
        case FaultKind::hv_not_off: return fault.is_consequence;
        default: return false;
    }
}

std::optional<std::string> door_notice(const SupervisedBench& bench) {
    const Parts& parts = bench.parts();

    // No waiting meets these two: the person has to see to them.
    std::string unknown;
    for (const UnmetCondition& unmet : bench.unsafe_because()) {
        const bool is_never_known =
            unmet.condition == DoorCondition::temperature_known ||
            (unmet.condition == DoorCondition::pressure_known && !parts.bench.reads(Factor::pressure));
        if (!is_never_known) return std::nullopt;
        unknown += ' ' + unmet.reason;
    }

    std::string notice = unknown.empty() ? "SAFE TO OPEN." : "HV is off." + unknown;
    if (parts.discharge.monitor_is_suspect()) notice = "VOLTAGE UNVERIFIED: EARTH THE OUTPUT." + unknown;
    const std::string precautions = precautions_at_door(parts.readings.levels(parts.now), parts.bench);
    if (!precautions.empty()) notice += fmt::format(" {}", trim(precautions));
    return notice;
}

}  // namespace twistbench
