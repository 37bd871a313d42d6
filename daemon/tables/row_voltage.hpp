#pragma once

#include <optional>

#include "daemon/tables/outcomes.hpp"
#include "daemon/tables/row_cells.hpp"
#include "model/lifespan.hpp"

/// A row's breakdown voltage, and the life that follows from it. These throw BadRow.
namespace twistbench {

/// From the cell in `column`, and the row's cells for its bracket. Empty when the cell is.
std::optional<BreakdownVoltage> voltage_in(const RowCells& cells, const Column& column, Fate fate, Polarity polarity);

/// The exposure at which the ramp reached that voltage. With no program, there was none.
Lifespan lifespan_at_voltage(const RowCells& cells, const Column& column, const BreakdownVoltage& voltage,
                             const Program* program);

}  // namespace twistbench
