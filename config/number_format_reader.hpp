#pragma once

#include "config/number_format.hpp"
#include "config/table.hpp"

namespace twistbench {

/// Reads `format`, `decimals` and `width`.
NumberFormat read_number_format(const Table& table);

/// Reads `full_scale_counts`, which must go with `full_scale`.
std::optional<int> read_full_scale_counts(const Table& table);

}  // namespace twistbench
