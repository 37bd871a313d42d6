#pragma once

#include <map>
#include <memory>
#include <string>
#include <tuple>
#include <vector>

#include "daemon/tables/row_cells.hpp"
#include "daemon/tables/table_options.hpp"
#include "model/stress_history.hpp"

namespace twistbench {

/// Finds each row's program: in its own cells, in the campaign, or from its ramp rate. Its functions throw BadRow.
class RowProgramReader {
public:
    RowProgramReader(const Layout& layout, const TableOptions& options);

    /// Null under constant stress. Rows that have the same share it.
    std::shared_ptr<const StressHistory> read(const RowCells& cells);

    /// A rate does not tell where its ramp ended, so the row's ramp is made to go this far and this long.
    void extend_ramp(const RowCells& cells, double volts, double seconds);

    /// Refuses a row that names no program, and has none of the levels that the table's programs move.
    void require_constant_stress(const RowCells& cells, const Condition& levels) const;

private:
    struct RampOfRate {
        double rate = 0;
        std::shared_ptr<StressHistory> history;
    };

    [[nodiscard]] std::shared_ptr<const Program> campaign_program(std::string_view name) const;
    [[nodiscard]] std::string joined_cells(const RowCells& cells, Role role) const;
    [[nodiscard]] Program defined_program(const RowCells& cells, const std::string& name,
                                          const std::string& segments) const;
    std::shared_ptr<const StressHistory> named_history(const RowCells& cells);
    /// Null in a row with no rate.
    RampOfRate* ramp_of(const RowCells& cells);

    const Layout& layout_;
    const TableOptions& options_;
    Factors moved_;
    std::shared_ptr<const StressHistory> of_every_row_;
    /// By the name, the segments and the corners.
    std::map<std::tuple<std::string, std::string, std::string>, std::shared_ptr<const StressHistory>> histories_;
    /// By their names.
    std::map<std::string, RampOfRate> ramps_;
};

}  // namespace twistbench
