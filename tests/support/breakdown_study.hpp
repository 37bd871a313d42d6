#pragma once

#include <optional>
#include <vector>

#include "model/lifespan.hpp"

/// Seeded studies of the bounds on breakdown voltages. Every result is in percent of the samples that gave bounds.
namespace twistbench {

/// A row of a table with no times.
SpecimenResult voltage_row(const BreakdownVoltage& voltage, Condition levels = {});

/// The true distribution has the scale 8 kV and the shape 12.
struct VoltageStudy {
    int specimens = 5;
    /// Each breakdown is known only to lie in a bracket this wide.
    double bracket_v = 0;
    /// Where the ramp ends, and the others have withstood.
    std::optional<double> top_v;
    int samples = 0;
};

struct VoltageCoverage {
    double scale = 0;
    double shape = 0;
    double tenth = 0;
    double first = 0;
    /// Of the likelihood ratio's bounds, as other tools give them.
    double tenth_by_likelihood_ratio = 0;
    /// Of all samples.
    double fitted = 0;
};

/// Of the 95 % bounds.
VoltageCoverage study_breakdown_bounds(const VoltageStudy& study);
/// How often five specimens each of two like materials are said to differ.
double study_false_differences(int samples);
/// How often the 95 % bounds hold the voltage for a median life of 10 h, from five specimens at each rate.
double study_levels_from_ramps(const std::vector<double>& rates_v_s, int samples);

}  // namespace twistbench
