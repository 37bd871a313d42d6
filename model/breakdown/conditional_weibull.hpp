#pragma once

#include <cstddef>
#include <optional>
#include <vector>

#include "model/interval.hpp"
#include "model/random.hpp"
#include "model/sample.hpp"

namespace twistbench {

/// A Weibull distribution for each cell, with one shape for all, in the cells' own logarithms.
struct WeibullCells {
    double shape = 0;
    std::vector<double> log_scales;

    [[nodiscard]] double log_quantile(std::size_t cell, double share) const;
};

/// Weibull bounds that hold for a handful of specimens, where those of the likelihood ratio are too narrow.
///
/// It is the conditional method: the likelihood is integrated over ln(scale) and ln(shape), with even weights. For
/// exact values, complete or stopped at a number of failures, the bounds then have exactly their confidence.
class ConditionalWeibull {
public:
    /// Empty when the data do not set the shape and every scale.
    static std::optional<ConditionalWeibull> fit(const Sample& cells);

    /// By maximum likelihood.
    [[nodiscard]] const WeibullCells& estimate() const { return estimate_; }
    [[nodiscard]] double loglik() const { return loglik_; }

    [[nodiscard]] Interval shape(double confidence) const;
    [[nodiscard]] Interval log_quantile(std::size_t cell, double share, double confidence) const;
    /// The confidence that this quantile is no more than `log_value`.
    [[nodiscard]] double confidence_below(std::size_t cell, double share, double log_value) const;

    /// For bounds on anything else: parameters that turn up as often as the data speak for them.
    void draw(Random& random, WeibullCells& drawn) const;

private:
    /// At a given shape, order · exp(eta − shape · ln(scale)) has the gamma distribution of that order.
    struct ScaleLaw {
        double eta = 0;
        double order = 0;
    };
    /// One of some evenly spaced values of ln(shape).
    struct Node {
        double log_shape = 0;
        double log_weight = 0;
        std::vector<ScaleLaw> scales;
        /// Its share of the whole, and that of it and all before it.
        double weight = 0;
        double weight_so_far = 0;
    };

    static std::optional<Node> node_at(const Sample& cells, double log_shape, const Node& neighbor);
    /// False where the weights do not die away.
    bool add_nodes(const Sample& cells, Node from, double step);
    void share_out_weights();
    /// The one in which the weights reach this share.
    [[nodiscard]] const Node& node_reaching(double share) const;

    WeibullCells estimate_;
    double loglik_ = 0;
    double step_ = 0;
    std::vector<Node> nodes_;
};

/// Enough that their noise moves a bound's confidence by about 0.1 %.
inline constexpr std::size_t conditional_draws = 20'000;

/// `value`, with the bounds that leave out equal shares of the draws on both sides.
Interval bounds_of_draws(double value, std::vector<double> draws, double confidence);

}  // namespace twistbench
