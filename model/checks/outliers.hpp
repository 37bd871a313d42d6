#pragma once

#include "model/analysis_result.hpp"
#include "model/row_source.hpp"
#include "model/sample.hpp"

namespace twistbench {

/// Flags lifespans that are far from the others of their run, and warns of a second, damaged population.
void flag_outliers(const RowSource& rows, const Sample& sample, Analysis& analysis);

}  // namespace twistbench
