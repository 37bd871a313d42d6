#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <chrono>
#include <cmath>
#include <cstddef>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "daemon/commission/step.hpp"
#include "model/wording.hpp"

// How fast each slow factor that the bench drives moves, with HV off: a short way from where it stands, and back.
namespace twistbench {
namespace {

constexpr Duration longest_leg = std::chrono::minutes{15};
/// A leg is timed between these shares of its way, which leaves out the dead time and the slow approach.
constexpr Range<double> timed_share{.low = 0.2, .high = 0.7};

/// In the base unit.
double usual_excursion(Factor factor) {
    if (factor == Factor::pressure) return -200e2;
    return factor == Factor::humidity ? 20 : 15;
}

class ChamberStep final : public CommissioningStep {
public:
    ChamberStep(Workplace workplace, CheckFinding& finding) : CommissioningStep{workplace, finding} {
        for (const Factor factor : config_.factors.factors()) {
            if (factor.is_slow() && config_.drives(factor)) factors_.push_back(factor);
        }
    }

    Progress advance() override {
        if (factors_.empty()) return conclude(CheckVerdict::not_applicable, "twistbench drives no chamber here.");
        switch (phase_) {
            case Phase::asking: return ask();
            case Phase::choosing: begin_next_factor(); break;
            case Phase::going_out:
            case Phase::coming_back: follow_leg(); break;
            case Phase::parking: return door_notice(bench_) ? Progress::done : Progress::under_way;
        }
        return Progress::under_way;
    }

private:
    enum class Phase { asking, choosing, going_out, coming_back, parking };
    struct Mark {
        Instant at;
        double level = 0;
    };

    Progress ask() {
        const std::optional<std::string> door = await_door();
        if (!door) return Progress::under_way;
        const std::optional<std::string> answer =
            dialogue_.ask({.errand = Errand::empty_chamber,
                           .text = fmt::format(
                               "{} HV is done with. Earth the output, take out the meter and the test loads, take the "
                               "earth off and shut the door. `go` moves the chamber a short way and back, to measure "
                               "its rates. That takes up to {}.",
                               *door, show(2 * std::ssize(factors_) * longest_leg)),
                           .words = {"go", "skip"}});
        if (!answer) return Progress::under_way;
        if (*answer == "skip") return conclude(CheckVerdict::skipped, "The rates were not measured.");

        if (bench_.parts().readings.interlock_closed()) {
            phase_ = Phase::choosing;
        } else {
            dialogue_.say("The interlock is open. Close the door and release the emergency stop.");
        }
        return Progress::under_way;
    }

    /// Empty where the chamber cannot hold the factor at its ambient temperature.
    [[nodiscard]] std::optional<Range<double>> reach_of(Factor factor) const {
        const Range<double> limits = config_.limits_of(factor);
        if (factor != Factor::humidity || config_.chamber.humidity_range.empty()) return limits;
        const auto range = config_.chamber.humidity_range_at({config_.slow_rules(Factor::temperature).ambient});
        if (!range || range->low > limits.high || range->high < limits.low) return std::nullopt;
        return Range<double>{.low = std::max(range->low, limits.low), .high = std::min(range->high, limits.high)};
    }

    void begin_next_factor() {
        if (next_ == factors_.size()) {
            park();
            return;
        }
        const Factor factor = factors_[next_++];
        const std::optional<double> level = bench_.parts().readings.level(factor, bench_.now());
        const std::optional<Range<double>> reach = reach_of(factor);
        if (!level || !reach) return;

        home_ = std::clamp(*level, reach->low, reach->high);
        const double way = usual_excursion(factor);
        double target = std::clamp(home_ + way, reach->low, reach->high);
        if (std::abs(target - home_) < std::abs(way) / 2) target = std::clamp(home_ - way, reach->low, reach->high);
        if (std::abs(target - home_) < std::abs(way) / 2) return;
        begin_leg(*level, target);
        phase_ = Phase::going_out;
    }

    void begin_leg(double from, double to) {
        start_ = {.at = bench_.now(), .level = from};
        first_mark_ = start_;
        target_ = to;

        Condition levels;
        levels.set(factor(), to);
        bench_.move_chamber(levels);
        dialogue_.say(fmt::format("Keep the door shut. The {} goes to {}.", factor().name(), show(factor(), to)));
    }

    void follow_leg() {
        const std::optional<double> level = bench_.parts().readings.level(factor(), bench_.now());
        const bool is_overdue = bench_.now() - start_.at >= longest_leg;
        if (!level) {
            if (is_overdue) phase_ = Phase::choosing;
            return;
        }

        const double share = (*level - start_.level) / (target_ - start_.level);
        // The first of equal readings, since it is asked more often than the chamber is.
        if (share < timed_share.low && *level != first_mark_.level) first_mark_ = {.at = bench_.now(), .level = *level};
        if (share < timed_share.high && !is_overdue) return;

        if (share > timed_share.low && bench_.now() > first_mark_.at) {
            const double rate = (*level - first_mark_.level) / to_seconds(bench_.now() - first_mark_.at);
            ChamberRates& rates = measured_.rates.get_or_add(factor());
            (rate > 0 ? rates.rising : rates.falling) = std::abs(rate);
        }
        if (phase_ == Phase::going_out && *level != home_) {
            begin_leg(*level, home_);
            phase_ = Phase::coming_back;
        } else {
            phase_ = Phase::choosing;
        }
    }

    void park() {
        bench_.move_chamber({});
        phase_ = Phase::parking;

        std::vector<std::string_view> lacking;
        for (const Factor one : factors_) {
            const ChamberRates rates = measured_.rates.value_or(one, {});
            if (!rates.rising || !rates.falling) lacking.push_back(one.name());
        }
        if (lacking.empty()) {
            conclude(CheckVerdict::passed, "It followed its set points both ways.");
        } else {
            conclude(CheckVerdict::inconclusive,
                     fmt::format("The {} could not be moved far enough both ways.", fmt::join(lacking, " and the ")));
        }
    }

    [[nodiscard]] Factor factor() const { return factors_[next_ - 1]; }

    Factors factors_;
    std::size_t next_ = 0;
    Phase phase_ = Phase::asking;
    double home_ = 0;
    double target_ = 0;
    Mark start_;
    /// The last reading before the timed part of the way.
    Mark first_mark_;
};

}  // namespace

StepPointer chamber_step(Workplace workplace, CheckFinding& finding) {
    return std::make_unique<ChamberStep>(workplace, finding);
}

}  // namespace twistbench
