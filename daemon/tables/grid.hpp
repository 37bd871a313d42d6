#pragma once

#include <string>
#include <vector>

#include "config/source_file.hpp"

namespace twistbench {

struct GridRow {
    int line = 0;
    std::vector<std::string> cells;
};

/// The rows of delimited text that are not blank. Throws BadInput on a quote that never closes.
std::vector<GridRow> parse_grid(const std::string& file, std::string_view text, char delimiter);

}  // namespace twistbench
