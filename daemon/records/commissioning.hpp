#pragma once

#include <algorithm>
#include <cstdint>
#include <string>
#include <vector>

#include "model/names.hpp"
#include "model/units.hpp"

/// What commissioning has found out about a bench.
namespace twistbench {

/// In the order in which they are made.
enum class BenchCheck { links, voltage, door, emergency_stop, watchdog, channels, chamber };
template <>
inline constexpr auto names_of<BenchCheck> =
    spelled("links", "voltage", "door", "emergency-stop", "watchdog", "channels", "chamber");

enum class CheckVerdict { passed, failed, inconclusive, skipped, not_applicable, not_reached };
template <>
inline constexpr auto names_of<CheckVerdict> =
    spelled("passed", "failed", "inconclusive", "skipped", "not-applicable", "not-reached");

enum class Defect {
    /// One that would have stopped a run.
    fault,
    voltage_scale,
    not_hard_wired,
    not_on_interlock,
    watchdog_does_not_act,
    watchdog_does_not_latch,
    swapped_channels,
    wrong_detector,
    wrong_relay,
    welded_relay,
    dead_channel,
    stuck_detector,
};
template <>
inline constexpr auto names_of<Defect> = spelled(
    "fault", "voltage-scale", "not-hard-wired", "not-on-interlock", "watchdog-does-not-act", "watchdog-does-not-latch",
    "swapped-channels", "wrong-detector", "wrong-relay", "welded-relay", "dead-channel", "stuck-detector");

struct CheckFinding {
    BenchCheck check = BenchCheck::links;
    CheckVerdict verdict = CheckVerdict::not_reached;
    /// Sentences.
    std::string text;
    std::vector<Defect> defects;

    /// It fails for this, beside whatever it has failed for already.
    void add_defect(Defect defect, const std::string& sentence) {
        if (verdict != CheckVerdict::failed) text.clear();
        verdict = CheckVerdict::failed;
        if (!text.empty()) text += ' ';
        text += sentence;
        if (std::ranges::find(defects, defect) == defects.end()) defects.push_back(defect);
    }

    /// The chamber's rates are only measured, so a bench is proved without them.
    [[nodiscard]] bool leaves_a_gap() const {
        if (check == BenchCheck::chamber) return false;
        return verdict != CheckVerdict::passed && verdict != CheckVerdict::not_applicable;
    }
};

struct BenchMeasure {
    std::string name;
    /// The instrument or the factor. Empty for the supply.
    std::string of;
    double value = 0;
    std::string unit;
};

/// A line for the bench file.
struct AdvisedSetting {
    std::string table;
    std::string key;
    /// Without its quotes.
    std::string value;
    std::string reason;
};

enum class CommissioningOutcome { passed, failed, incomplete };
template <>
inline constexpr auto names_of<CommissioningOutcome> = spelled("passed", "failed", "incomplete");

struct Commissioning {
    /// Zero until it is stored.
    std::int64_t id = 0;
    std::string at;
    std::string who;
    std::string program_version;
    std::string bench;
    std::string file_name;
    /// With the lab's own profiles.
    std::string file_text;
    bool simulated = false;
    Voltage voltage;
    /// One for each check.
    std::vector<CheckFinding> findings;
    std::vector<BenchMeasure> measures;
    std::vector<AdvisedSetting> settings;

    [[nodiscard]] CommissioningOutcome outcome() const {
        const auto has_failed = [](const CheckFinding& one) { return one.verdict == CheckVerdict::failed; };
        if (std::ranges::any_of(findings, has_failed)) return CommissioningOutcome::failed;
        if (std::ranges::any_of(findings, &CheckFinding::leaves_a_gap)) return CommissioningOutcome::incomplete;
        return CommissioningOutcome::passed;
    }
};

}  // namespace twistbench
