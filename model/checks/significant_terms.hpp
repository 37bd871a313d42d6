#pragma once

#include "model/analysis_result.hpp"
#include "model/sample.hpp"
#include "model/terms.hpp"

namespace twistbench {

/// Backward elimination: drops the least significant term and refits, until none is left to drop. A term stays while
/// one that contains it does. `whole` is the fit of `terms`.
ModelResult::Significant significant_part(const ModelResult& whole, Terms terms, const Sample& sample,
                                          double confidence);

}  // namespace twistbench
