#include "daemon/control/parts/approach_watch.hpp"

#include <fmt/format.h>

#include "model/wording.hpp"

namespace twistbench {
namespace {

/// A shorter move says more about the chamber's lag than about its rate.
constexpr Kelvins long_move{20};

}  // namespace

void ApproachWatch::begin_move() {
    move_start_.reset();
    window_start_.reset();
}

std::optional<Fault> ApproachWatch::on_its_way(const TemperatureRead& read, Temperature setpoint) {
    if (!move_start_) move_start_ = read;
    if (!window_start_) window_start_ = read;

    const Kelvins gain{distance(window_start_->temperature, setpoint).value -
                       distance(read.temperature, setpoint).value};
    if (gain >= rules_.min_approach) {
        window_start_ = read;
        return std::nullopt;
    }
    if (read.at - window_start_->at < rules_.approach_window) return std::nullopt;

    window_start_ = read;
    return Fault{.kind = FaultKind::chamber,
                 .cause = fmt::format("The chamber gained {} in {} on its way to {}.", show(gain),
                                      show(rules_.approach_window), show(setpoint)),
                 .remedy = "Check that it is running, and its door seal, heater and cooling"};
}

void ApproachWatch::arrive(const TemperatureRead& read) {
    const TemperatureRead start = move_start_.value_or(read);
    begin_move();

    const Kelvins moved = distance(start.temperature, read.temperature);
    if (moved <= long_move) return;
    const double rate = moved.value / to_seconds(read.at - start.at);
    if (read.temperature > start.temperature) {
        heating_rate_ = rate;
    } else {
        cooling_rate_ = rate;
    }
}

}  // namespace twistbench
