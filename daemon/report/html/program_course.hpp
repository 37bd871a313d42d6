#pragma once

#include <cstddef>
#include <vector>

#include "daemon/report/html/svg.hpp"
#include "model/factor.hpp"
#include "model/stress_history.hpp"

/// A moving level as lines to draw. x is the exposure in seconds, and y the level in the factor's base unit.
namespace twistbench {

using Course = std::vector<Xy>;

/// As programmed, from the start up to this exposure, with each cycle unrolled.
Course programmed_course(const Program& program, Factor factor, double end_s);
/// As far as it is stored. Empty when it is not.
Course applied_course(const StressHistory& history, Factor factor);
/// As applied, and else as programmed.
double level_in_history(const StressHistory& history, Factor factor, double exposure_s);

/// At most a thousand points, which keep the extremes of each stretch.
Course thinned(const Course& course);

/// The lowest and the highest level in each of some even stretches of x.
struct Envelope {
    Course low;
    Course high;
};

/// Over the whole course, in this many stretches.
Envelope envelope_over_time(const Course& course, std::size_t stretches);
/// With all its cycles laid over each other.
Envelope envelope_over_cycle(const Course& course, double period_s);

}  // namespace twistbench
