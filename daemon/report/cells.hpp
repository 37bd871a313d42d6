#pragma once

#include <string>
#include <vector>

namespace twistbench {

using Cells = std::vector<std::string>;
/// A table for the terminal and the report alike. Where it has headings, they are the first row.
using CellRows = std::vector<Cells>;

/// Whether there is a row below the headings.
inline bool has_body(const CellRows& rows) {
    return rows.size() > 1;
}

}  // namespace twistbench
