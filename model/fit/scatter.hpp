#pragma once

#include "model/math/distributions.hpp"

namespace twistbench {

/// How log lives spread about a model's location: within a run, and between runs by a normal effect.
struct Scatter {
    Family family = Family::normal;
    double sigma = 0;
    double run_sd = 0;

    /// Of all specimens over all runs, as an offset from the location.
    [[nodiscard]] double quantile(double probability) const;
    [[nodiscard]] double cdf(double offset) const;
    /// The variance between runs over sigma².
    [[nodiscard]] double run_ratio() const { return run_sd > 0 ? run_sd * run_sd / (sigma * sigma) : 0; }
};

}  // namespace twistbench
