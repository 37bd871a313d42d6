#pragma once

#include <cstddef>
#include <memory>
#include <string>
#include <string_view>
#include <vector>

#include "daemon/tables/columns.hpp"
#include "daemon/tables/grid.hpp"
#include "model/program.hpp"

namespace twistbench {

/// A table's header, understood, and the rows below it.
struct Layout {
    /// For messages.
    std::string file;
    char delimiter = ',';
    GridRow header;
    /// The row right above the header, which may be a title.
    GridRow above_header;
    /// The units below the header. It has no cells in a table without such a row.
    GridRow units;
    std::vector<GridRow> rows;
    /// One for each cell of the header.
    std::vector<Column> columns;
    /// It has the columns of `twistbench export`, so nothing about it needs to be guessed.
    bool is_export = false;
    /// The factors that the campaign or the table itself names.
    Factors named_factors;
    /// The campaign's program, where no column names one and it is the only one that the rows can have had.
    std::shared_ptr<const Program> only_program;

    /// What was assumed, in sentences.
    std::vector<std::string> notes;
    /// Where it may have been misread, in sentences.
    std::vector<std::string> warnings;

    /// The first column with this role, or null.
    [[nodiscard]] const Column* find(Role role) const;
    [[nodiscard]] bool has(Role role) const { return find(role) != nullptr; }
    [[nodiscard]] bool has(Factor factor) const;
    [[nodiscard]] bool tells_outcome() const;
    /// As opposed to breakdown voltages alone.
    [[nodiscard]] bool has_times() const { return has(Role::lifespan) || (has(Role::low) && has(Role::high)); }
    [[nodiscard]] bool has_programs() const { return only_program || has(Role::program) || has(Role::ramp_rate); }
    /// The first column of lifespans, or else of their low ends, or else of breakdown voltages. Null with none.
    [[nodiscard]] const Column* results() const;
    /// The heading with the unit that stands below it.
    [[nodiscard]] std::string full_heading(std::size_t index) const;
    /// The cell that is merged over the heading, in the row above. Empty with none.
    [[nodiscard]] std::string_view heading_above(std::size_t index) const;
    /// As opposed to one lifespan or breakdown voltage in each row.
    [[nodiscard]] bool is_wide() const;
    [[nodiscard]] bool has_column_per_level() const;
};

}  // namespace twistbench
