#include <fmt/format.h>

#include <algorithm>
#include <chrono>
#include <cmath>
#include <memory>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "config/problems.hpp"
#include "config/quantity.hpp"
#include "daemon/commission/step.hpp"
#include "model/wording.hpp"

// The rise, the read-back against the person's own meter, and the discharge.
namespace twistbench {
namespace {

/// The voltage is steady once the means of two such windows in a row are this near, beyond their noise.
constexpr Duration shortest_steadiness_window = std::chrono::milliseconds{400};
/// A slow rise gains too little in a short window to show through noise, so the windows grow with the time it takes.
constexpr int windows_in_a_rise = 3;
constexpr int reads_in_a_window = 5;
constexpr double share_of_steadiness = 0.002;
/// A voltage that has settled at another level stays only long enough for a look at the meter.
constexpr Duration time_for_a_look = std::chrono::seconds{5};

class VoltageStep final : public CommissioningStep {
public:
    using CommissioningStep::CommissioningStep;

    Progress advance() override {
        if (fall_) follow_discharge();
        switch (phase_) {
            case Phase::fitting: fit_meter(); break;
            case Phase::measuring: measure(); break;
            case Phase::asking: ask_for_meter(); break;
            case Phase::discharging: return bench_.parts().reads_discharged() ? Progress::done : Progress::under_way;
        }
        return Progress::under_way;
    }

private:
    enum class Phase { fitting, measuring, asking, discharging };

    void fit_meter() {
        const std::optional<std::string> door = await_door();
        if (!door) return;
        const Consent consent = ask_for_hv(
            {.errand = Errand::fit_meter,
             .text = fmt::format("{} Earth the output, and connect your own meter to it, ahead of any relays and where "
                                 "you can read it from outside. Take the earth off and shut the door. `on` switches {} "
                                 "on: watch the meter then.",
                                 *door, show(level())),
             .words = {"on"}});
        if (consent != Consent::given) return;
        bench_.energize({}, SupervisedBench::Leeway::low_voltage);
        phase_ = Phase::measuring;
    }

    void measure() {
        if (!bench_.is_pulsing()) {
            finding_.add_defect(Defect::fault, "The voltage did not become steady. Check the supply's regulation.");
            phase_ = Phase::discharging;
            return;
        }
        const std::optional<Reading>& read = bench_.voltage_read();
        if (!bench_.is_on() || !read || bench_.now() - bench_.switched_on_at() < bench_.ramp_time()) return;

        if (window_.count() == 0) window_began_ = bench_.now();
        window_.add(read->value);
        const Duration risen_for = window_began_ - bench_.switched_on_at() - bench_.ramp_time();
        const Duration length = std::max(shortest_steadiness_window, risen_for / windows_in_a_rise);
        if (window_.count() < reads_in_a_window || bench_.now() - window_began_ < length) return;
        if (is_steady()) take_level();
        before_ = std::exchange(window_, {});
    }

    [[nodiscard]] bool is_steady() const {
        if (std::min(before_.mean(), window_.mean()) < config_.limits.safe_voltage.value) return false;
        // Three standard errors of the difference. The scatter of a rise is less than its gain over the window.
        const double noise = 3 * std::min(before_.deviation(), window_.deviation()) * std::sqrt(2.0 / window_.count());
        return std::abs(window_.mean() - before_.mean()) <= share_of_steadiness * level().value + noise;
    }

    void take_level() {
        measured_.read_back = Voltage{window_.mean()};
        measured_.noise = Voltage{window_.deviation()};
        fall_.emplace(measured_);
        steady_at_ = bench_.now();
        phase_ = Phase::asking;
        if (!agrees(*measured_.read_back, level())) return;

        measured_.rise = bench_.reached_at().value_or(steady_at_) - bench_.switched_on_at();
        bench_.allow_for_noise(measured_.noise * 3);
        bench_.allow(SupervisedBench::Leeway::none);
    }

    void ask_for_meter() {
        const bool is_at_level = measured_.rise.has_value();
        if (!is_at_level && bench_.now() - steady_at_ >= time_for_a_look) bench_.withdraw();
        if (!bench_.is_on()) dialogue_.say_once("off", "HV is told to go off. Type what the meter read before.");

        const Duration limit = is_at_level ? SupervisedBench::longest_pulse : time_for_a_look;
        const std::string now_on = bench_.is_on() ? fmt::format("HV IS ON, for at most {}. ", show(limit)) : "";
        const std::optional<std::string> answer =
            dialogue_.ask({.errand = Errand::read_meter,
                           .text = now_on + "What does your meter read? Give the peak in V or kV, or Vpp.",
                           .words = {"skip"},
                           .is_open = true});
        if (!answer) return;

        if (*answer != "skip") {
            try {
                measured_.meter = Voltage{std::abs(parse_quantity(*answer, Dimension::voltage, config_.polarity))};
            } catch (const BadInput& wrong) {
                dialogue_.say(wrong.what());
                return;
            }
        }
        bench_.withdraw();
        judge();
        phase_ = Phase::discharging;
    }

    void judge() {
        const Voltage read = *measured_.read_back;
        std::string figures = fmt::format("Set to {}, the bench read {}", show(level()), show(read));
        if (measured_.meter) figures += " and the meter " + show(*measured_.meter);

        const Voltage truth = measured_.meter.value_or(level());
        const bool output_is_right = agrees(truth, level());
        const bool reading_is_right = agrees(read, truth);
        if (output_is_right && reading_is_right && agrees(read, level())) {
            if (measured_.meter) {
                conclude(CheckVerdict::passed, figures + '.');
            } else {
                conclude(CheckVerdict::skipped, figures + ". No meter was read, so the scale is not proved.");
            }
            return;
        }

        const char* culprit = "the set point or the reading";
        if (measured_.meter && output_is_right) culprit = "the reading";
        if (measured_.meter && !output_is_right) {
            culprit = reading_is_right ? "the set point" : "both the set point and the reading";
        }
        finding_.add_defect(Defect::voltage_scale,
                            fmt::format("{}: the voltage scale of {} is wrong by more than the tolerance of {:g} %. {}",
                                        figures, culprit, 100 * config_.supply.tolerance, remedy(read, truth)));
        measured_.rise.reset();
    }

    void follow_discharge() {
        if (bench_.is_on()) return;
        const Duration since_off = bench_.now() - bench_.switched_off_at();
        if (const std::optional<Reading>& read = bench_.voltage_read()) {
            fall_->take(*read);
            if (!measured_.discharge) add_to_curve(*read);
        }
        if (fall_->fell_at() && !measured_.time_to_fall) measured_.time_to_fall = since_off;

        const std::optional<Instant> safe_at = bench_.parts().discharge.discharged_at();
        if (!safe_at || measured_.discharge) return;
        measured_.discharge = *safe_at - bench_.switched_off_at();
        if (!measured_.time_to_fall) measured_.time_to_fall = since_off + FallWatch::shortest_fall;
    }

    void add_to_curve(const Reading& read) {
        std::vector<VoltageSample>& curve = measured_.discharge_curve;
        const Instant off_at = bench_.switched_off_at();
        if (curve.empty()) {
            curve.push_back({.when = {.sent = off_at, .arrived = off_at}, .volts = measured_.read_back->value});
        }
        curve.push_back({.when = read.when, .volts = read.value});
    }

    /// What a wrong unit brings about is far larger than a monitor's offset.
    [[nodiscard]] const char* remedy(Voltage read, Voltage truth) const {
        constexpr double largest_share_of_an_offset = 0.15;
        const double error = std::max(std::abs(read.value - truth.value), std::abs(truth.value - level().value));
        const bool can_go_higher = !config_.factors.at(Factor::voltage).value && level() < config_.limits.voltage;
        if (error > largest_share_of_an_offset * level().value || !can_go_higher) {
            return "Correct its unit in the bench file, or the supply's calibration.";
        }
        return "So small an error may be an offset, which weighs most at a low voltage: try a higher --voltage. If "
               "it stays, correct the supply's calibration or the unit in the bench file.";
    }

    [[nodiscard]] Voltage level() const { return bench_.trial().voltage; }

    [[nodiscard]] bool agrees(Voltage one, Voltage other) const {
        return std::abs(one.value - other.value) <= config_.supply.tolerance * level().value;
    }

    Phase phase_ = Phase::fitting;
    ReadingStatistics window_;
    Instant window_began_;
    ReadingStatistics before_;
    Instant steady_at_;
    std::optional<FallWatch> fall_;
};

}  // namespace

StepPointer voltage_step(Workplace workplace, CheckFinding& finding) {
    return std::make_unique<VoltageStep>(workplace, finding);
}

}  // namespace twistbench
