#pragma once

#include <optional>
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

    /// Those whose voltage is far from what their program gives for their time.
    [[nodiscard]] const std::vector<int>& lines_off_program() const { return lines_off_program_; }
    /// Those whose voltage was left out, as they aged at a constant one.
    [[nodiscard]] const std::vector<int>& lines_at_constant_voltage() const { return lines_at_constant_voltage_; }

private:
    void require_within_program(const RowCells& cells, const SpecimenResult& row) const;
    void complete_voltage(const RowCells& cells, SpecimenResult& row, const StressAtEnd& implied);
    [[nodiscard]] std::optional<int> place(const RowCells& cells, const SpecimenResult& row, Role role) const;

    const Layout& layout_;
    std::vector<int> lines_off_program_;
    std::vector<int> lines_at_constant_voltage_;
};

}  // namespace twistbench
