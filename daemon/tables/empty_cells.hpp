#pragma once

#include "daemon/tables/layout.hpp"
#include "daemon/tables/table_options.hpp"

namespace twistbench {

/// Fills in the runs and levels that merged cells have left empty.
void fill_merged_cells(Layout& layout, const TableOptions& options);

}  // namespace twistbench
