#include <fmt/format.h>

#include <algorithm>
#include <optional>
#include <string>

#include "daemon/control/parts/stress_watch.hpp"
#include "model/wording.hpp"

// What the watch says of a read-back that is wrong.
namespace twistbench {

Fault StressWatch::complaint_about_fast_factor(const ReadBack& wrong) const {
    const Factor factor = *wrong.signal.factor();
    const std::string read = fmt::format("The {} read {}", factor.name(), show(factor, wrong.value));
    const std::optional<double> level = stress_[factor];
    if (!level) {
        return {
            .kind = FaultKind::read_back, .cause = read + ", so there is no wave.", .remedy = "Check the generator"};
    }

    if (bench_.drives(factor)) {
        return {.kind = FaultKind::read_back,
                .cause = fmt::format("{} while it was set to {}.", read, show(factor, *level)),
                .remedy = "Check the generator"};
    }
    return {.kind = FaultKind::read_back,
            .cause = fmt::format("{} while this run needs {}.", read, show(factor, *level)),
            .remedy = fmt::format("Set the {} to that by hand", factor.name())};
}

Fault StressWatch::complaint_about_voltage(const ReadBack& wrong) const {
    if (voltage_.is_at_setpoint()) {
        return {.kind = FaultKind::read_back,
                .cause = "The voltage reading is too unsteady to show that it is within its tolerance.",
                .remedy = "Check the supply's ripple and its monitor, or raise tolerance under [supply]"};
    }
    if (!bench_.drives(Factor::voltage)) return complaint_about_fast_factor(wrong);

    Fault fault{.kind = FaultKind::read_back,
                .cause = fmt::format("The voltage read {} while it was set to {}.", show(Voltage{wrong.value}),
                                     show(stress_.voltage())),
                .remedy = "Check the supply's own protection, its current limit and its monitor, and look for a short"};
    const bool was_moving = corridor_ && corridor_->span().low < corridor_->span().high;
    if (was_moving) fault.remedy += ". If the supply is only slow, ramp more slowly, or raise lag under [supply]";
    return fault;
}

Fault StressWatch::complaint() const {
    const auto first_wrong = std::find_if(read_backs_.begin(), read_backs_.end(),
                                          [](const ReadBack& read_back) { return !read_back.good_since; });
    const ReadBack& wrong = first_wrong == read_backs_.end() ? read_backs_.front() : *first_wrong;

    switch (wrong.signal.role()) {
        case SignalRole::voltage: return complaint_about_voltage(wrong);
        case SignalRole::fast_reading: return complaint_about_fast_factor(wrong);
        case SignalRole::wave_ok:
            return {.kind = FaultKind::read_back,
                    .cause = "The square wave is missing.",
                    .remedy = "Check the generator and the bridge"};
        default:
            return {.kind = FaultKind::open_circuit,
                    .cause = fmt::format("Channel {} drew {}, less than min_current of {}.", wrong.channel.number,
                                         show(Current{wrong.value}), show(*bench_.detection.min_current)),
                    .remedy = "Check its clips and relay, and the generator"};
    }
}

}  // namespace twistbench
