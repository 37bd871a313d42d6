#pragma once

#include "daemon/tables/doubts.hpp"
#include "daemon/tables/layout.hpp"
#include "daemon/tables/table_options.hpp"

/// The columns of a ramp test: its breakdown voltages, and its rate.
namespace twistbench {

/// They are read in a table with no times, or with programs. Beside the lifespans at a constant voltage, a breakdown
/// voltage is a later measurement, and is left alone. Call it once the times and the program have their columns.
void find_voltage_columns(Layout& layout, const TableOptions& options, Doubts& doubts);

/// Asks where times stand beside breakdown voltages, and nothing tells how the voltage rose.
void require_program_for_times(Layout& layout, Doubts& doubts);

}  // namespace twistbench
