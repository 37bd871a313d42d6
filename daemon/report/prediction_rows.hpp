#pragma once

#include <string>

#include "daemon/report/cells.hpp"
#include "model/analysis_result.hpp"

namespace twistbench {

/// `asked_for` leaves out the figures that every prediction has beside its lives.
enum class LifeRows { asked_for, all };

/// A label and a value for each figure, with no headings. The classical interval is a third cell where there is one.
CellRows prediction_rows(const Prediction& prediction, LifeRows which = LifeRows::all);

/// "at 1 kV, 120 °C", or "under the mission city".
std::string show_where(const Prediction& prediction);

}  // namespace twistbench
