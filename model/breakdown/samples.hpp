#pragma once

#include <vector>

#include "model/breakdown/result.hpp"
#include "model/row_source.hpp"
#include "model/sample.hpp"

namespace twistbench {

/// The groups in order of first appearance, not yet fitted, with a warning of all that is left out or merged.
BreakdownResult gather_breakdown_voltages(const RowSource& rows);

/// As the fits take them: in ln(V / `unit_v`). A unit near the voltages keeps a steep distribution well conditioned.
RunSample log_voltages(const std::vector<VoltageReading>& readings, double unit_v);
/// The highest that any specimen reached.
double highest_volts(const std::vector<VoltageReading>& readings);

}  // namespace twistbench
