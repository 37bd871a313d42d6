#include "daemon/commission/trial.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "config/problems.hpp"
#include "model/wording.hpp"

namespace twistbench {
namespace {

/// A fall to half of it must still read as live.
constexpr double least_times_safe_voltage = 2;
constexpr double usual_times_safe_voltage = 4;
/// Few supplies and monitors are accurate below a tenth of their range.
constexpr double usual_share_of_limit = 0.1;
constexpr Voltage highest_usual_voltage{500};

Voltage usual_trial_voltage(const Bench& bench) {
    const Voltage by_range = std::min(bench.limits.voltage * usual_share_of_limit, highest_usual_voltage);
    return std::min(std::max(by_range, bench.limits.safe_voltage * usual_times_safe_voltage), bench.limits.voltage);
}

Voltage trial_voltage(const Bench& bench, std::optional<Voltage> asked) {
    if (const std::optional<double> fixed = bench.factors.at(Factor::voltage).value) {
        if (!asked || asked->value == *fixed) return {*fixed};
        throw BadInput{fmt::format("This bench's voltage is fixed at {}. Leave out --voltage.", show(Voltage{*fixed}))};
    }
    if (!asked) return usual_trial_voltage(bench);

    const Range<Voltage> allowed{.low = bench.limits.safe_voltage * least_times_safe_voltage,
                                 .high = bench.limits.voltage};
    if (allowed.contains(*asked)) return *asked;
    throw BadInput{
        fmt::format("--voltage {} must be from {}, which is twice safe_voltage, to this bench's limit of {}.",
                    show(*asked), show(allowed.low), show(allowed.high))};
}

Condition gentlest_wave(const Bench& bench) {
    constexpr double square = 0.5;
    Condition wave;
    for (const auto& [factor, own] : bench.factors) {
        if (Signal::setpoint_of(factor).role() != SignalRole::fast_setpoint || !own.is_driven()) continue;
        const Range<double> limits = bench.limits_of(factor);
        const double wanted = factor == Factor::duty_cycle ? square : 0;
        wave.set(factor, std::clamp(wanted, limits.low, limits.high));
    }
    return wave;
}

}  // namespace

Trial trial_for(const Bench& bench, std::optional<Voltage> asked, int loads) {
    return {.voltage = trial_voltage(bench, asked), .wave = gentlest_wave(bench), .loads = loads};
}

}  // namespace twistbench
