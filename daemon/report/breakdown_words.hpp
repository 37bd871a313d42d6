#pragma once

#include <string>
#include <vector>

#include "daemon/report/cells.hpp"
#include "model/analysis_result.hpp"
#include "model/breakdown/result.hpp"

/// Breakdown voltages in words, for the terminal, the report and the dashboard alike.
namespace twistbench {

/// Every run raised the voltage to breakdown, so that is the first result.
bool leads_with_breakdown(const Analysis& analysis);
/// And there is no time, so there is nothing to say of life.
bool has_voltages_alone(const Analysis& analysis);

/// "ramp at 500 V/s, 20 °C, material filled". Empty when nothing is known of the rise or the levels.
std::string name_group(const BreakdownSample& sample);
/// "5 specimens: 4 broke down, at 7.1 to 8.9 kV; 1 withstood 9 kV".
std::string show_voltage_counts(const BreakdownSample& sample);
/// Of all the groups: "10 specimens, 9 broke down, 1 withstood".
std::string show_voltage_totals(const Analysis& analysis);
/// "8.21 kV (7.5 to 9.03 kV)".
std::string show_volts(const Interval& volts);
/// Labels and values.
CellRows breakdown_rows(const BreakdownFit& fit);
/// Whether the two differ, with the ratios.
std::string finding_of(const BreakdownComparison& comparison, const BreakdownResult& result);
std::string explain_breakdown_bounds(double confidence);

}  // namespace twistbench
