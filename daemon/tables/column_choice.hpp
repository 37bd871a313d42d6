#pragma once

#include "daemon/tables/doubts.hpp"
#include "daemon/tables/layout.hpp"

namespace twistbench {

/// Forgets the role of a column whose cells belie its heading, or that a surer column has too.
void choose_columns(Layout& layout, Doubts& doubts);
/// In a table with several specimens in each row, sets aside or asks about the columns that can only be about one.
void refuse_per_specimen_columns(Layout& layout, Doubts& doubts);

}  // namespace twistbench
