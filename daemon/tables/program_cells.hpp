#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "model/stress_history.hpp"

/// A program and the stress that it applied, as text for an export's cells. Levels are in base units, with every
/// digit. The text starts with a word and has no comma or semicolon, so that no spreadsheet changes it.
namespace twistbench {

/// "ramp of voltage (2) / 30 s: 0 to 3000 / 5 s: 3000". The number of entries shows when a cell was cut short.
std::string segments_text(const Program& program);
/// "corners of voltage (2) / 0 s: 0 / 30.1 s: 3000". Empty when there are none.
std::string corners_text(const std::vector<AppliedPoint>& corners);

/// The program has no name yet. These two throw BadInput, with words that follow the cell.
Program parse_segments(std::string_view text, const Factors& own_factors);
std::vector<AppliedPoint> parse_corners(std::string_view text, const Program& program);

/// Such a text, in pieces that a spreadsheet's cell can hold.
std::vector<std::string> pieces_for_cells(std::string_view text);
/// Puts the next piece back. An empty one adds nothing.
void join_piece(std::string& text, std::string_view piece);

}  // namespace twistbench
