#pragma once

#include <memory>
#include <optional>
#include <string>

#include "daemon/commission/dialogue.hpp"
#include "daemon/commission/measurements.hpp"
#include "daemon/commission/supervised_bench.hpp"
#include "daemon/records/commissioning.hpp"

namespace twistbench {

/// What every step works with.
struct Workplace {
    SupervisedBench& bench;
    Dialogue& dialogue;
    Measurements& measured;
};

/// One check. It is called after each event until it is done, and never waits.
class CommissioningStep {
public:
    enum class Progress { under_way, done };

    CommissioningStep(Workplace workplace, CheckFinding& finding)
        : bench_{workplace.bench},
          config_{workplace.bench.parts().bench},
          dialogue_{workplace.dialogue},
          measured_{workplace.measured},
          finding_{finding} {}
    virtual ~CommissioningStep() = default;

    virtual Progress advance() = 0;
    /// A latched fault that the step has not brought about ends the commissioning.
    [[nodiscard]] virtual bool expects(const Fault& /*fault*/) const { return false; }

protected:
    enum class Consent { awaited, given, refused };

    /// Asks for `on`, or `skip` where the prompt has that word, until the bench has given its permit.
    Consent ask_for_hv(Prompt prompt);
    /// The same with the usual last sentence after `text`.
    Consent offer_hv(const std::string& text);
    /// What to say before a person is sent inside. Empty until they may be, and it says why meanwhile.
    std::optional<std::string> await_door();
    /// The rise is over: this step's reading is as high as those that were measured, so a fall can be told from it.
    [[nodiscard]] bool is_at_measured_level() const;
    /// Acknowledges the faults that the step has brought about, once their causes have gone.
    bool has_recovered();
    /// It never takes a failure back.
    Progress conclude(CheckVerdict verdict, std::string text);

    SupervisedBench& bench_;
    const Bench& config_;
    Dialogue& dialogue_;
    Measurements& measured_;
    /// Written as soon as it is known, so that it is kept if the step is cut short.
    CheckFinding& finding_;
};

/// Whether a supply that is cut off or out of reach, with HV-off ordered, explains the fault.
bool comes_of_lost_supply(const Fault& fault);
/// "SAFE TO OPEN.", or what stands in its place. Empty while the door must stay shut.
std::optional<std::string> door_notice(const SupervisedBench& bench);

using StepPointer = std::unique_ptr<CommissioningStep>;

StepPointer links_step(Workplace workplace, CheckFinding& finding);
StepPointer voltage_step(Workplace workplace, CheckFinding& finding);
/// For the door and for the emergency stop.
StepPointer safety_switch_step(Workplace workplace, CheckFinding& finding);
StepPointer watchdog_step(Workplace workplace, CheckFinding& finding);
StepPointer channels_step(Workplace workplace, CheckFinding& finding);
StepPointer chamber_step(Workplace workplace, CheckFinding& finding);

}  // namespace twistbench
