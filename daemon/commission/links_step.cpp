#include <fmt/format.h>

#include <memory>
#include <optional>
#include <string>

#include "daemon/commission/step.hpp"
#include "model/wording.hpp"

// Every instrument answers, the supply is discharged, and the person agrees to the voltage.
namespace twistbench {
namespace {

constexpr int reads_at_zero = 3;

class LinksStep final : public CommissioningStep {
public:
    using CommissioningStep::CommissioningStep;

    Progress advance() override {
        if (!measured_.read_at_zero) {
            measure_at_zero();
            return Progress::under_way;
        }

        const auto answer = dialogue_.ask({.errand = Errand::confirm, .text = question(), .words = {"yes", "no"}});
        if (!answer) return Progress::under_way;
        if (*answer == "no") return conclude(CheckVerdict::skipped, "The trial was not agreed to.");
        return conclude(CheckVerdict::passed, "Every instrument answers, and HV-off is confirmed.");
    }

private:
    void measure_at_zero() {
        const Parts& parts = bench_.parts();
        if (!parts.lifecycle.has_started()) return;
        if (!parts.readings.all_fresh(bench_.now())) {
            dialogue_.say_once("silent", "Not every instrument answers. If the door cuts their power, shut it.");
            return;
        }
        if (!parts.reads_discharged() || !bench_.voltage_read()) return;
        at_zero_.add(bench_.voltage_read()->value);
        if (at_zero_.count() == reads_at_zero) measured_.read_at_zero = Voltage{at_zero_.mean()};
    }

    [[nodiscard]] std::string question() const {
        const Trial& trial = bench_.trial();
        const std::string wave = trial.wave.empty() ? "" : fmt::format(" ({})", show(trial.wave));
        const char* how = "--voltage chooses another level.";
        if (config_.control_of(Factor::voltage) == Control::manual) how = "Set the supply to that by hand now.";
        if (config_.control_of(Factor::voltage) == Control::fixed) how = "This supply has no lower level.";
        return fmt::format(
            "HV will come on several times at {}{}, which can kill. {} Is the bench free of specimens, "
            "and do you agree to that voltage?",
            show(trial.voltage), wave, how);
    }

    ReadingStatistics at_zero_;
};

}  // namespace

StepPointer links_step(Workplace workplace, CheckFinding& finding) {
    return std::make_unique<LinksStep>(workplace, finding);
}

}  // namespace twistbench
