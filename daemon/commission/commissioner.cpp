#include "daemon/commission/commissioner.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <utility>

#include "config/text.hpp"
#include "daemon/commission/advised_settings.hpp"

namespace twistbench {
namespace {

Defect defect_behind(const Fault& fault, BenchCheck check) {
    if (fault.kind == FaultKind::relay) return Defect::welded_relay;
    if (fault.kind == FaultKind::over_limit && check == BenchCheck::voltage) return Defect::voltage_scale;
    return Defect::fault;
}

}  // namespace

Commissioner::Commissioner(Bench bench, Trial trial, const Recovered& recovered, Instant now)
    : bench_{std::move(bench), std::move(trial), recovered, now} {
    measured_.round_trips.resize(bench_.parts().bench.instruments.size());
    measured_.watchdogs.resize(measured_.round_trips.size());
    findings_.reserve(names_of<BenchCheck>.size());
    for (std::size_t i = 0; i < names_of<BenchCheck>.size(); ++i) {
        findings_.push_back({.check = static_cast<BenchCheck>(i)});
    }
    begin_step();
}

/// The bench is supervised first and its outputs are derived last, so no step and no wait for a person can come
/// between.
CommissioningActions Commissioner::on(Instant now, const CommissioningEvent& event) {
    bench_.take(now, std::get_if<BenchEvent>(&event));
    if (bench_.is_on()) has_energized_ = true;
    take_faults();
    take(event);
    advance_steps();

    CommissioningActions actions{.commands = bench_.drive()};
    if (is_ending_ && !is_done_ && bench_.has_come_to_rest()) take_leave();
    actions.lines = dialogue_.take_lines();
    actions.prompt = dialogue_.take_new_prompt();
    if (actions.prompt) was_open_since_prompt_ = false;
    if (bench_.parts().readings.interlock_open()) was_open_since_prompt_ = true;
    return actions;
}

void Commissioner::take(const CommissioningEvent& event) {
    if (const auto* interruption = std::get_if<Interruption>(&event)) {
        end(interruption->reason);
    } else if (const auto* reply = std::get_if<Reply>(&event)) {
        if (lower_case(trim(reply->text)) == "stop") end("It was stopped by the operator.");
        dialogue_.take(*reply);
    } else if (const auto* poll = std::get_if<Poll>(std::get_if<BenchEvent>(&event))) {
        measured_.round_trips.at(poll->instrument).take(*poll);
    }
}

void Commissioner::take_faults() {
    bool has_news = false;
    for (const Fault& fault : bench_.parts().latched) {
        if (step_->expects(fault) || std::ranges::find(known_causes_, fault.cause) != known_causes_.end()) continue;
        known_causes_.push_back(fault.cause);
        has_news = true;

        const std::string text = fmt::format("{} {}.", fault.cause, fault.remedy);
        dialogue_.say("FAULT: " + text);
        if (fault.kind == FaultKind::interlock) {
            // It says nothing against the bench.
            if (finding().verdict != CheckVerdict::not_reached) continue;
            finding().verdict = CheckVerdict::inconclusive;
            finding().text = fault.cause;
        } else {
            finding().add_defect(defect_behind(fault, finding().check), text);
        }
    }
    if (has_news) end("A fault ended the commissioning.");
}

void Commissioner::advance_steps() {
    while (!is_ending_ && step_->advance() == CommissioningStep::Progress::done) {
        bench_.withdraw();
        dialogue_.drop_prompt();
        if (finding().check == BenchCheck::door) measured_.door_is_proved = finding().verdict == CheckVerdict::passed;
        dialogue_.say(fmt::format("{}: {}. {}", name_of(finding().check), name_of(finding().verdict), finding().text));

        if (current_ + 1 == findings_.size()) {
            end({});
        } else if (const std::optional<std::string> reason = reason_to_end()) {
            end(*reason);
        } else {
            ++current_;
            begin_step();
        }
    }
}

void Commissioner::begin_step() {
    const Workplace workplace{.bench = bench_, .dialogue = dialogue_, .measured = measured_};
    dialogue_.say(fmt::format("== Step {} of {}: {}", current_ + 1, findings_.size(), name_of(finding().check)));
    switch (finding().check) {
        case BenchCheck::links: step_ = links_step(workplace, finding()); break;
        case BenchCheck::voltage: step_ = voltage_step(workplace, finding()); break;
        case BenchCheck::door:
        case BenchCheck::emergency_stop: step_ = safety_switch_step(workplace, finding()); break;
        case BenchCheck::watchdog: step_ = watchdog_step(workplace, finding()); break;
        case BenchCheck::channels: step_ = channels_step(workplace, finding()); break;
        case BenchCheck::chamber: step_ = chamber_step(workplace, finding()); break;
    }
}

/// Why the next step must not be taken.
std::optional<std::string> Commissioner::reason_to_end() const {
    const auto has_failed = [&](BenchCheck check) {
        return findings_[static_cast<std::size_t>(check)].verdict == CheckVerdict::failed;
    };
    if (findings_.front().verdict != CheckVerdict::passed) return "The trial was not agreed to.";
    if (has_failed(BenchCheck::voltage)) return "HV stays off until the voltage can be trusted.";

    const bool sends_person_inside = findings_[current_ + 1].check == BenchCheck::channels;
    if (sends_person_inside && (has_failed(BenchCheck::door) || has_failed(BenchCheck::emergency_stop))) {
        return "Nobody is sent inside until the door switch and the emergency stop are mended.";
    }
    return std::nullopt;
}

void Commissioner::end(const std::string& reason) {
    if (std::exchange(is_ending_, true)) return;
    bench_.shut_down();
    dialogue_.drop_prompt();
    if (!reason.empty()) dialogue_.say(reason + " HV is told to go off. Keep the door shut.");
    for (CheckFinding& one : findings_) {
        if (one.verdict == CheckVerdict::not_reached) one.text = reason;
    }
}

void Commissioner::take_leave() {
    is_done_ = true;
    const bool is_scale_in_doubt =
        findings_[static_cast<std::size_t>(BenchCheck::voltage)].verdict == CheckVerdict::failed;
    const std::optional<std::string> door = door_notice(bench_);
    const Parts& parts = bench_.parts();

    if (!parts.reads_discharged() || !parts.readings.voltage(parts.now)) {
        dialogue_.say(
            "HV COULD NOT BE CONFIRMED OFF. Keep the door shut, press the emergency stop and earth the output.");
    } else if (!door) {
        dialogue_.say("NOT SAFE TO OPEN. " + bench_.unsafe_because().front().reason);
    } else if (is_scale_in_doubt) {
        dialogue_.say("VOLTAGE UNVERIFIED: EARTH THE OUTPUT. HV-off is confirmed, but the reading cannot be trusted.");
    } else {
        dialogue_.say(*door + " Earth the output before you take out any meter or test load that is left.");
    }
    if (!parts.chamber_is_set_to_ambient()) {
        dialogue_.say("THE CHAMBER DID NOT CONFIRM ITS AMBIENT SET POINT. Set it at its panel.");
    }
}

std::optional<BenchCheck> Commissioner::check() const {
    if (is_ending_) return std::nullopt;
    return findings_[current_].check;
}

bool Commissioner::has_door_been_shut_again() const {
    const Readings& readings = bench_.parts().readings;
    return was_open_since_prompt_ && readings.interlock_closed() && readings.all_fresh(bench_.now());
}

bool Commissioner::has_left_bench_safe() const {
    const Parts& parts = bench_.parts();
    const bool hv_has_gone = parts.reads_discharged() && parts.readings.voltage(parts.now);
    return hv_has_gone && parts.chamber_is_set_to_ambient();
}

bool Commissioner::is_worth_keeping() const {
    return has_energized_ || result().outcome() == CommissioningOutcome::failed;
}

Commissioning Commissioner::result() const {
    const Bench& config = bench_.parts().bench;
    return {.bench = config.name,
            .file_name = config.file,
            .file_text = config.text,
            .voltage = bench_.trial().voltage,
            .findings = findings_,
            .measures = measures_of(measured_, config),
            .settings = settings_from(measured_, config, bench_.trial().voltage)};
}

}  // namespace twistbench
