#include "model/breakdown/conditional_weibull.hpp"

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <utility>

#include "model/fit/censored_regression.hpp"
#include "model/fit/run_likelihood.hpp"
#include "model/math/distributions.hpp"
#include "model/math/roots.hpp"

namespace twistbench {
namespace {

/// The logarithm of a gamma variate, by Marsaglia and Tsang's method.
double draw_log_gamma(double order, Random& random) {
    // Theirs needs an order of at least 1. One more, times U^(1 / order), is the same.
    const double lowering = order < 1 ? std::log(random.uniform()) / order : 0;
    const double d = (order < 1 ? order + 1 : order) - 1.0 / 3;
    while (true) {
        const double x = random.normal();
        const double root = 1 + x / std::sqrt(9 * d);
        if (root <= 0) continue;

        const double v = root * root * root;
        if (std::log(random.uniform()) < x * x / 2 + d * (1 - v + std::log(v))) return std::log(d * v) + lowering;
    }
}

/// Each scale takes one failure, and the shape another. One that is only known to be below a value does not count.
bool has_failures_to_spare(const Sample& cells) {
    std::size_t placed = 0;
    for (const RunSample& cell : cells) {
        if (cell.failures() == 0) return false;
        placed += cell.exact_failures();
        for (std::size_t i = 0; i < cell.brackets.size(); ++i) {
            if (std::isfinite(cell.brackets[i].low)) placed += cell.bracket_counts[i];
        }
    }
    return placed > cells.size();
}

/// Whether one value could be that of all its specimens. Any shape is then less likely than a steeper one.
bool could_be_one_value(const RunSample& cell) {
    Range<double> common{.low = -HUGE_VAL, .high = HUGE_VAL};
    const auto narrow_to = [&](double low, double high) {
        common = {.low = std::max(common.low, low), .high = std::min(common.high, high)};
    };
    for (const double value : cell.exact) narrow_to(value, value);
    for (const double value : cell.survivors) narrow_to(value, HUGE_VAL);
    for (const Range<double>& bracket : cell.brackets) narrow_to(bracket.low, bracket.high);
    return common.low <= common.high;
}

}  // namespace

double WeibullCells::log_quantile(std::size_t cell, double share) const {
    return log_scales[cell] + standard_quantile(Family::extreme_value, share) / shape;
}

std::optional<ConditionalWeibull> ConditionalWeibull::fit(const Sample& cells) {
    if (!has_failures_to_spare(cells) || std::ranges::all_of(cells, could_be_one_value)) return std::nullopt;
    const Index count = std::ssize(cells);
    const auto best = fit_censored(Family::extreme_value, Matrix::Identity(count, count), cells);
    if (!best) return std::nullopt;

    ConditionalWeibull law;
    law.loglik_ = best->loglik;
    law.estimate_.shape = best->natural[count];
    Node start{.log_shape = std::log(law.estimate_.shape)};
    for (Index cell = 0; cell < count; ++cell) {
        law.estimate_.log_scales.push_back(best->natural[cell] * best->sigma());
        start.scales.push_back({.eta = best->natural[cell]});
    }

    // A low quantile moves several times as much with the shape as it scatters at one shape.
    constexpr double nodes_for_each_error = 8;
    const double log_shape_error = std::sqrt(best->covariance(count, count)) * best->sigma();
    law.step_ = std::min(log_shape_error, 1.0) / nodes_for_each_error;

    const std::optional<Node> peak = node_at(cells, start.log_shape, start);
    if (!peak || !law.add_nodes(cells, *peak, -law.step_)) return std::nullopt;
    std::ranges::reverse(law.nodes_);
    law.nodes_.push_back(*peak);
    if (!law.add_nodes(cells, *peak, law.step_)) return std::nullopt;

    law.share_out_weights();
    return law;
}

/// With η = shape · ln(scale), a cell of k exact failures has the log-likelihood −k·η − S·exp(−η). That is a gamma
/// distribution of exp(−η), whose order k is the curvature at the peak. With brackets, it is taken to be the one with
/// the same peak and curvature. Over ln(scale), its integral is the peak's height times Γ(k) · (e / k)^k / shape.
std::optional<ConditionalWeibull::Node> ConditionalWeibull::node_at(const Sample& cells, double log_shape,
                                                                    const Node& neighbor) {
    const double shape = std::exp(log_shape);
    Node node{.log_shape = log_shape};
    for (std::size_t cell = 0; cell < cells.size(); ++cell) {
        const RunLikelihood likelihood{Family::extreme_value, cells[cell], shape, log_shape};
        const double start = neighbor.scales[cell].eta * std::exp(log_shape - neighbor.log_shape);
        const double eta = likelihood.best_eta(start, 0);
        const LogLikelihood peak = likelihood.at(eta);

        // Where all of a cell lies in one bracket, the peak of a steep distribution is flat.
        constexpr double least_order = 0.05;
        const double order = std::max(-peak.d_eta_eta, least_order);
        int sign = 0;
        node.log_weight += peak.value + lgamma_r(order, &sign) + order * (1 - std::log(order)) - log_shape;
        node.scales.push_back({.eta = eta, .order = order});
    }
    if (!std::isfinite(node.log_weight)) return std::nullopt;
    return node;
}

bool ConditionalWeibull::add_nodes(const Sample& cells, Node from, double step) {
    constexpr int most_nodes = 1000;
    constexpr double negligible_log_weight = 12;

    double highest = from.log_weight;
    for (int count = 0; count < most_nodes; ++count) {
        std::optional<Node> node = node_at(cells, from.log_shape + step, from);
        if (!node) return false;
        if (node->log_weight < highest - negligible_log_weight) return true;

        highest = std::max(highest, node->log_weight);
        from = *node;
        nodes_.push_back(std::move(*node));
    }
    return false;
}

void ConditionalWeibull::share_out_weights() {
    const double highest = std::ranges::max_element(nodes_, {}, &Node::log_weight)->log_weight;
    double whole = 0;
    for (const Node& node : nodes_) whole += std::exp(node.log_weight - highest);

    double so_far = 0;
    for (Node& node : nodes_) {
        node.weight = std::exp(node.log_weight - highest) / whole;
        so_far += node.weight;
        node.weight_so_far = so_far;
    }
}

const ConditionalWeibull::Node& ConditionalWeibull::node_reaching(double share) const {
    const auto node = std::ranges::lower_bound(nodes_, share, {}, &Node::weight_so_far);
    return node == nodes_.end() ? nodes_.back() : *node;
}

Interval ConditionalWeibull::shape(double confidence) const {
    // A node's weight is spread over half a step to each side.
    const auto shape_reaching = [&](double share) {
        const Node& node = node_reaching(share);
        return std::exp(node.log_shape + step_ * (0.5 - (node.weight_so_far - share) / node.weight));
    };
    return {.value = estimate_.shape,
            .low = shape_reaching((1 - confidence) / 2),
            .high = shape_reaching((1 + confidence) / 2)};
}

double ConditionalWeibull::confidence_below(std::size_t cell, double share, double log_value) const {
    // The gamma distribution's tail is 0 long before this.
    constexpr double largest_exponent = 30;
    const double z = standard_quantile(Family::extreme_value, share);

    double confidence = 0;
    for (const Node& node : nodes_) {
        const auto& [eta, order] = node.scales[cell];
        const double exponent = std::min(eta + z - std::exp(node.log_shape) * log_value, largest_exponent);
        confidence += node.weight * chi_squared_p(2 * order * std::exp(exponent), 2 * order);
    }
    return confidence;
}

Interval ConditionalWeibull::log_quantile(std::size_t cell, double share, double confidence) const {
    const double value = estimate_.log_quantile(cell, share);
    const auto value_reaching = [&](double wanted) {
        const double direction = confidence_below(cell, share, value) < wanted ? 1 : -1;
        const auto excess = [&](double x) { return direction * (confidence_below(cell, share, x) - wanted); };
        constexpr double reach = 12;
        return first_crossing(excess, value, direction / estimate_.shape, reach);
    };
    return {.value = value, .low = value_reaching((1 - confidence) / 2), .high = value_reaching((1 + confidence) / 2)};
}

void ConditionalWeibull::draw(Random& random, WeibullCells& drawn) const {
    const Node& node = node_reaching(random.uniform());
    drawn.shape = std::exp(node.log_shape);
    drawn.log_scales.clear();
    for (const auto& [eta, order] : node.scales) {
        drawn.log_scales.push_back((eta + std::log(order) - draw_log_gamma(order, random)) / drawn.shape);
    }
}

Interval bounds_of_draws(double value, std::vector<double> draws, double confidence) {
    const auto left_out = static_cast<std::ptrdiff_t>((1 - confidence) / 2 * static_cast<double>(draws.size()));
    const auto draw_at = [&](std::ptrdiff_t place) {
        std::nth_element(draws.begin(), draws.begin() + place, draws.end());
        return *(draws.begin() + place);
    };
    return {.value = value, .low = draw_at(left_out), .high = draw_at(std::ssize(draws) - 1 - left_out)};
}

}  // namespace twistbench
