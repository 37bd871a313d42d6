#pragma once

#include <string>
#include <vector>

#include "config/source_file.hpp"
#include "daemon/tables/columns.hpp"
#include "daemon/tables/grid.hpp"

namespace twistbench {

/// A lifespan file's header, understood, and the rows below it.
struct Layout {
    char delimiter = ',';
    GridRow header;
    /// One lifespan column, or one for each specimen of a run.
    std::vector<Column> lifespans;
    std::vector<Column> others;
    std::vector<GridRow> rows;
    /// What was ignored or assumed, in sentences.
    std::vector<std::string> notes;

    /// Among the columns other than the lifespans.
    [[nodiscard]] const Column* find(Role role) const;
    [[nodiscard]] bool has(Role role) const { return find(role) != nullptr; }
    /// As opposed to a row for each specimen.
    [[nodiscard]] bool has_row_per_run() const { return lifespans.size() > 1; }
};

/// Finds the delimiter and the header, below any title rows. Throws BadInput.
Layout find_layout(const SourceFile& source);

}  // namespace twistbench
