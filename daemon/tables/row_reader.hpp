#pragma once

#include <string_view>

#include "daemon/tables/grid.hpp"
#include "daemon/tables/layout.hpp"
#include "daemon/tables/numbers.hpp"
#include "model/lifespan.hpp"

namespace twistbench {

/// Adds the row's specimens to `table`. Throws BadRow on the first cell that is wrong.
void read_row(const Layout& layout, const NumberReader& numbers, const GridRow& row, LifespanTable& table);

/// A lifespan cell without the ">" or "+" that marks a survivor.
std::string_view without_survivor_mark(std::string_view cell);

}  // namespace twistbench
