#pragma once

#include <memory>

#include "model/analysis_spec.hpp"
#include "model/breakdown/result.hpp"
#include "model/row_source.hpp"

namespace twistbench {

/// Fits each group of breakdown voltages, and compares the materials. Null when no row is of a rising voltage.
std::shared_ptr<const BreakdownResult> analyze_breakdown(const RowSource& rows, const AnalysisSpec& spec);

}  // namespace twistbench
