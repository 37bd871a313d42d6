#pragma once

#include <cstddef>

#include "model/analysis_result.hpp"

namespace twistbench {

/// Picks the model to quote, and says why. Sound intervals come first, then the use of all the data, then the error on
/// unseen runs. Among models whose errors do not clearly differ, the lowest AICc wins.
/// `usable` is the number of specimens that a model could have used.
void recommend(Analysis& analysis, std::size_t usable);

}  // namespace twistbench
