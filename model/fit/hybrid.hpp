#pragma once

#include <vector>

#include "model/analysis_result.hpp"
#include "model/factor.hpp"
#include "model/sample.hpp"
#include "model/terms.hpp"

namespace twistbench {

/// The tree's root factor keeps one slope, and each other factor gets one in each of two zones of it. Of the tree's
/// thresholds on that factor, the one that fits best parts the zones. Throws NotEstimable.
Terms hybrid_terms(const Tree& tree, const Sample& sample, const std::vector<Factor>& factors);

}  // namespace twistbench
