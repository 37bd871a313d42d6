#pragma once

#include <cstddef>
#include <vector>

#include "model/math/algebra.hpp"
#include "model/sample.hpp"
#include "model/terms.hpp"

namespace twistbench {

/// The values of a model's terms along a cell's path.
struct PathTerms {
    /// A column for each dwell.
    Matrix at_dwells;
    Vector minutes;
    /// A column for each exact failure.
    Matrix at_failures;
};

/// The sample, with the values of these terms along each path. A likelihood needs them.
Sample with_path_terms(Sample sample, const Terms& terms);

/// The cumulative exposure E = ∫ exp(−x·β) dt of a cell at each mark of its path, in units of the law's own life.
struct PathExposure {
    /// The cell needs its `path_terms`.
    PathExposure(const RunSample& cell, const Vector& coefficients);

    /// ln E. It is minus infinity where nothing has aged yet.
    Vector logs;
    /// The mean of x over the exposure, which is −∂ ln E / ∂β.
    Matrix means;
    /// Each dwell's part of E, and their sums up to each mark, all but for one factor.
    Vector parts;
    Vector sums;
};

/// Each life under a program becomes the life at its cell's own point that ages a specimen as much.
Sample with_equivalent_lives(const Sample& sample, const Terms& terms, const Vector& coefficients);

}  // namespace twistbench
