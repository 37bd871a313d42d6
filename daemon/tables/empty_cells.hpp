#pragma once

#include "daemon/tables/layout.hpp"

namespace twistbench {

/// Drops the stress columns that are empty throughout, as in an export of data that never had them, and fills in what
/// merged cells have left empty.
void settle_empty_cells(Layout& layout);

}  // namespace twistbench
