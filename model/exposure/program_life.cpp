#include "model/exposure/program_life.hpp"

#include <algorithm>
#include <cmath>
#include <optional>

#include "model/exposure/quadrature.hpp"
#include "model/math/roots.hpp"
#include "model/sample.hpp"

namespace twistbench {

double ProgramLife::lives_used(double exposure_s) const {
    const StressHistory history{.program = program};
    const StressQuadrature quadrature{history, coding};

    Condition levels = program.held().completed_by(held);
    for (const Factor factor : quadrature.moved()) levels.set(factor, coding.at(factor).range.high);
    std::optional<Point> point = code(coding, levels);
    if (!point) return NAN;

    double used = 0;
    for (const Dwell& dwell : quadrature.between(0, exposure_s)) {
        const std::optional<MovedLevels> codes = quadrature.coded(dwell.levels);
        if (!codes) continue;
        move_point(*point, quadrature.moved(), *codes);
        used += dwell.seconds / life_seconds(log_life(*point));
    }
    return used;
}

double ProgramLife::seconds_to_use(double lives) const {
    if (lives <= 0) return 0;

    // The search is in ln(seconds), from an hour to 17 decades on either side.
    constexpr double reach = 40;
    constexpr double largest = 1e3;
    const double start = std::log(3600.0);
    const auto excess = [&](double log_seconds) {
        return std::clamp(std::log(lives_used(std::exp(log_seconds)) / lives), -largest, largest);
    };
    const double at_start = excess(start);
    if (std::isnan(at_start)) return INFINITY;

    const double side = at_start < 0 ? 1 : -1;
    return std::exp(first_crossing([&](double log_seconds) { return side * excess(log_seconds); }, start, side, reach));
}

}  // namespace twistbench
