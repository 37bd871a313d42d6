#pragma once

#include <optional>
#include <string>
#include <vector>

#include "daemon/tables/row_cells.hpp"
#include "model/lifespan.hpp"

namespace twistbench {

/// Completes where the stress stood at each row's end, and holds what the row says against its program.
class RowEndReader {
public:
    explicit RowEndReader(const Layout& layout) : layout_{layout} {}

    /// For a row that has its life, its program and any voltage of its own. Throws BadRow.
    void complete(const RowCells& cells, SpecimenResult& row);

    /// Of the rows that have been completed.
    void add_warnings(std::vector<std::string>& warnings) const;

private:
    void require_within_program(const RowCells& cells, const SpecimenResult& row) const;
    void complete_voltage(const RowCells& cells, SpecimenResult& row, const StressAtEnd& implied);
    [[nodiscard]] std::optional<int> place(const RowCells& cells, const SpecimenResult& row, Role role) const;

    const Layout& layout_;
    /// Their voltage is far from what their program gives for their time.
    std::vector<int> lines_off_program_;
    /// Their voltage was left out, as they aged at a constant one.
    std::vector<int> lines_at_constant_voltage_;
};

}  // namespace twistbench
