#pragma once

#include <optional>
#include <string_view>

#include "daemon/tables/columns.hpp"

/// The headings of a ramp test. They are no part of the vocabulary, as beside lifespans they may mean something else.
namespace twistbench {

/// For a heading like "BDV (kV)", "Breakdown voltage 2 [V]" or "Vbd". Empty for any other. An RMS unit is not known.
std::optional<Column> breakdown_voltage_column(std::string_view heading);
/// For a heading like "Rate (V/s)" or "Ramp rate". Empty for any other, and for the rate of something else.
std::optional<Column> ramp_rate_column(std::string_view heading);

}  // namespace twistbench
