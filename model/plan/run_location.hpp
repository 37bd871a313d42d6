#pragma once

#include <vector>

#include "model/fit/scatter.hpp"
#include "model/sample.hpp"

namespace twistbench {

/// The posterior of one run's location, which is where its log lives are centered, given a normal prior and what has
/// been seen of the run. Survivors alone make it one-sided, so it is kept on a grid.
class RunLocation {
public:
    RunLocation(const RunSample& run, const Scatter& scatter, double prior_mean, double prior_variance);

    [[nodiscard]] double mean() const { return mean_; }
    [[nodiscard]] double variance() const { return variance_; }
    [[nodiscard]] double quantile(double probability) const;
    /// The log of the run's marginal likelihood with this scatter, but for a constant.
    [[nodiscard]] double log_evidence() const { return log_evidence_; }

private:
    double mean_ = 0;
    double variance_ = 0;
    double log_evidence_ = 0;
    /// The edges of the grid's cells, and the unscaled mass below each.
    std::vector<double> edges_;
    std::vector<double> cumulative_;
};

}  // namespace twistbench
