#pragma once

#include <string>
#include <vector>

#include "daemon/tables/columns.hpp"
#include "daemon/tables/grid.hpp"
#include "daemon/tables/layout.hpp"

namespace twistbench {

/// The columns that would be understood if this row were the header.
std::vector<Column> columns_headed_by(const GridRow& row);

/// Fills in the layout's columns from its header, and notes those that are ignored. Throws BadInput.
void read_header(const std::string& file, Layout& layout);

}  // namespace twistbench
