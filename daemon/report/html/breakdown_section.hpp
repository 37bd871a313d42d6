#pragma once

#include <string>

#include "daemon/report/data_set.hpp"
#include "model/analysis_result.hpp"

namespace twistbench {

/// The figures of each group, whether the materials differ, and the Weibull plots. Empty with no breakdown voltages.
std::string breakdown_section(const DataSet& data, const Analysis& analysis);
/// The ratios of the groups that two data sets have in common. Empty unless both have breakdown voltages.
std::string breakdown_comparison_section(const DataSet& data, const DataSet& other);

}  // namespace twistbench
