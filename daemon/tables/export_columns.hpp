#pragma once

#include <cstddef>
#include <string>
#include <string_view>

#include "config/problems.hpp"
#include "model/factor.hpp"
#include "model/names.hpp"

/// What an export's writer and its reader agree on.
namespace twistbench {

/// Every export starts with these. Further columns follow only where the data has a use for them.
inline constexpr auto released_headings =
    spelled("run", "channel", "specimen", "voltage_kV", "frequency_kHz", "temperature_C", "lifespan_s", "low_s",
            "high_s", "outcome", "ended_at", "excluded", "simulated", "bench", "flags", "unpowered_s");

inline constexpr auto breakdown_voltage_headings =
    spelled("breakdown_voltage_kV", "breakdown_voltage_low_kV", "breakdown_voltage_high_kV");

/// A text that is too long for one cell goes on in further columns: "stress_corners", "stress_corners_2".
std::string piece_heading(std::string_view heading, std::size_t piece);

/// The cell that declares those of the factors whose heading would not be understood: "dead_time (us); supplier
/// (category)". Empty when there are none.
std::string own_factors_cell(const Factors& factors);
/// Adds those that such a cell declares. Throws BadInput.
void add_own_factors(std::string_view cell, const Place& place, Factors& factors);

/// Whether a spreadsheet would run this text as a formula, or R take it for missing. It is then exported behind an
/// apostrophe.
bool needs_apostrophe(std::string_view text);

}  // namespace twistbench
