#pragma once

#include "model/analysis_result.hpp"
#include "model/analysis_spec.hpp"
#include "model/row_source.hpp"

namespace twistbench {

/// Fits every model of `spec`. One that fails is reported as such, and never stops another.
Analysis analyze(const RowSource& rows, const AnalysisSpec& spec);

}  // namespace twistbench
