#pragma once

#include <cstddef>
#include <vector>

#include "model/exposure/path_terms.hpp"
#include "model/fit/regression_likelihood.hpp"
#include "model/math/algebra.hpp"
#include "model/sample.hpp"

namespace twistbench {

/// The likelihood of runs under programs, by cumulative exposure (Nelson, IEEE Trans. Reliability 29, 1980). One object
/// serves run after run.
class ExposureLikelihood {
public:
    using Evaluation = RegressionLikelihood::Evaluation;

    ExposureLikelihood(const RegressionLikelihood& regression, const Vector& natural);

    /// Of the cells that share one run effect. It fills the information but for the last row.
    void add_run(CellSpan cells, Evaluation& sum);
    /// Adds the prior of the coefficients, to the value and the gradient. It needs all the runs.
    void add_prior(Evaluation& sum) const;

private:
    /// One value of the run's effect b, with its posterior probability.
    struct EffectNode {
        double probability = 1;
        double effect = 0;
    };

    [[nodiscard]] double weigh_effects(const RunSample& as_exposures);
    void add_cell(const RunSample& cell, const PathExposure& exposure, Evaluation& sum);
    void add_exact(Index mark, double count, Evaluation& sum);
    void add_censored(Index low, Index high, double count, Evaluation& sum);
    void add_curvature(Index mark, double curvature, const EffectNode& node);
    void add_rate_at_failure(const RunSample& cell, std::size_t failure, Evaluation& sum);
    void add_bends(const RunSample& cell, Evaluation& sum) const;
    void note_pace(double log_pace, const Vector& by_coefficients, double count);

    const RegressionLikelihood& regression_;
    Index terms_;
    double tau_;
    Vector coefficients_;

    // Of the run in hand.
    std::vector<EffectNode> nodes_;
    /// The gradient of ℓ at each node.
    Matrix scores_;

    // Of the cell in hand, with a column or an entry for each mark.
    const PathExposure* exposure_ = nullptr;
    /// ∂u/∂θ.
    Matrix slopes_;
    /// The posterior means of ℓ_zz, of ℓ_zz·b and of ℓ_zz·b².
    Matrix curvatures_;
    /// What multiplies ∂² ln E / ∂β² in the Hessian.
    Vector bends_;

    // Over the failures of all runs so far.
    double failures_ = 0;
    double slowness_ = 0;
    Vector slowness_gradient_;
};

}  // namespace twistbench
