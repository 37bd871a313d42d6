#include "daemon/control/parts/applied_stress.hpp"

#include <chrono>
#include <cmath>
#include <utility>

#include "config/suitability.hpp"
#include "model/design.hpp"

namespace twistbench {
namespace {

constexpr Duration shortest_time_between_points = std::chrono::milliseconds{10};

/// The record follows a moving voltage to this share, beside its noise and the stairs of a ramp.
constexpr double slack_of_voltage = 0.0025;
constexpr double noises_of_slack = 2;
constexpr double seconds_of_a_stair = 0.04;
/// It follows a slow factor to this share of its band.
constexpr double slack_of_band = 0.25;

double halfway_s(Exposure low, std::optional<Exposure> high) {
    constexpr double steps_a_second = 1e6;
    return std::round(to_seconds(low + high.value_or(low)) / 2 * steps_a_second) / steps_a_second;
}

}  // namespace

AppliedStress::AppliedStress(const Bench& bench, const Procedure& procedure, const ProgramCourse& course,
                             const InterruptedRun& start, Journal& journal)
    : course_{course}, run_{start.checkpoint.run}, journal_{journal}, corners_{start.last_applied} {
    for (const Factor factor : course.setpoints().factors()) {
        if (factor.is_slow()) bands_.set(factor, band_of(factor, procedure, bench));
        slack_.set(factor, slack_of_band * bands_.value_or(factor, 0));
    }

    // The points since the last corner were lost with the daemon. They lay on one line, which ends here.
    const Checkpoint& last = start.checkpoint;
    if (!last.live || !start.last_applied) return;
    const double end_s = halfway_s(last.low, last.high);
    if (end_s <= start.last_applied->exposure_s) return;
    record(corners_.take({.exposure_s = end_s, .levels = course.setpoints()}, slack_));
    flush();
}

void AppliedStress::take(const Poll& poll, const StressWatch& watch) {
    for (const Reading& reading : poll.readings) {
        if (!note_reading(reading, watch) || !watch.is_certain()) continue;
        const Instant now = reading.when.arrived;
        if (now - sampled_at_ < shortest_time_between_points) continue;
        sampled_at_ = now;

        // A step begins and ends with a corner, so that it is recorded at exactly its level.
        std::optional<Condition> stands_at;
        if (read_.empty()) stands_at = course_.setpoints();
        const bool is_edge_of_step = stands_at != stood_at_;
        stood_at_ = std::move(stands_at);

        if (is_edge_of_step) flush();
        const double exposure_s = halfway_s(watch.reached(now), watch.high(now));
        record(corners_.take({.exposure_s = exposure_s, .levels = read_.completed_by(course_.setpoints())}, slack_));
        if (is_edge_of_step) flush();
    }
}

bool AppliedStress::note_reading(const Reading& reading, const StressWatch& watch) {
    if (!std::isfinite(reading.value)) return false;
    const bool is_cycle = course_.program().type == ProgramType::cycle;
    if (reading.signal == Signal::voltage) {
        if (watch.corridor() != nullptr) note_voltage(watch);
        return !is_cycle;
    }

    if (reading.signal.role() != SignalRole::slow_reading) return false;
    const Factor factor = *reading.signal.factor();
    if (!bands_.has(factor)) return false;

    // While HV goes off for the next step, the chamber is still at the last.
    const bool is_in_band = std::abs(reading.value - *course_.setpoints()[factor]) <= bands_.at(factor);
    const bool is_at_step = !is_cycle && (is_in_band || !watch.is_certain());
    read_.set_or_erase(factor, is_at_step ? std::nullopt : std::optional{as_if_typed(reading.value)});
    return is_cycle;
}

void AppliedStress::note_voltage(const StressWatch& watch) {
    const VoltageTrail::Mark& mark = watch.trail().latest();
    const double rate = course_.program().segments.front().rate_of(Factor::voltage);
    slack_.set(Factor::voltage,
               slack_of_voltage * mark.level + noises_of_slack * mark.noise + seconds_of_a_stair * rate);

    const bool is_at_step = !course_.is_ramp() && watch.corridor()->has_arrived();
    read_.set_or_erase(Factor::voltage, is_at_step ? std::nullopt : std::optional{std::round(mark.level * 10) / 10});
}

void AppliedStress::record(const std::optional<AppliedPoint>& corner) {
    if (corner) journal_.add(StressApplied{.run = run_, .point = *corner});
}

}  // namespace twistbench
