#pragma once

#include <vector>

#include "model/analysis_result.hpp"
#include "model/factor.hpp"
#include "model/fit/regression.hpp"
#include "model/sample.hpp"

namespace twistbench {

/// Least-squares CART on the coded factors of complete runs. A node of ten or more values is split.
/// Where factors split equally well, the one that has been split least above the node is taken. Throws NotEstimable.
Tree grow_tree(const Sample& sample, const std::vector<Factor>& factors);
Predictor tree_predictor(const Tree& tree);

}  // namespace twistbench
