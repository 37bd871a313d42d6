#pragma once

#include <optional>

#include "daemon/tables/outcomes.hpp"
#include "daemon/tables/row_cells.hpp"
#include "daemon/tables/row_programs.hpp"
#include "model/lifespan.hpp"

namespace twistbench {

/// Where a specimen's result stands in its row, and how it is meant.
struct ResultCell {
    /// Of lifespans, of their low ends, or of breakdown voltages.
    const Column& column;
    /// Empty in a table that does not tell it.
    std::optional<Fate> fate;
    Polarity polarity = Polarity::bipolar;
};

/// For a row that has its program. Under a ramp, the voltage tells a time that is not given. Throws BadRow.
void read_life_and_voltage(const RowCells& cells, const ResultCell& cell, RowProgramReader& programs,
                           SpecimenResult& row);

}  // namespace twistbench
