#pragma once

#include "model/check_results.hpp"
#include "model/fit/regression.hpp"
#include "model/sample.hpp"

namespace twistbench {

/// How well the runs keep the model's terms apart.
DesignCheck check_design(const Regression& regression, const Sample& sample);

}  // namespace twistbench
