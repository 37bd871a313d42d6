#include "model/law/varying_shape.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <iterator>
#include <string_view>
#include <utility>
#include <vector>

#include "model/fit/category_comparison.hpp"
#include "model/fit/design_matrix.hpp"
#include "model/fit/equation.hpp"
#include "model/law/varying_shape_fit.hpp"
#include "model/law/varying_shape_law.hpp"

namespace twistbench {
namespace {

using ShapeComponents = std::vector<VaryingShapeLaw::Component>;

/// The constant, and the main effects of the factors that the shape is to depend on.
Terms shape_terms_of(const FittedLaw& common, ModelResult& result) {
    Terms terms{Term{}};
    for (const Term& term : common.regression().terms) {
        const bool is_asked =
            term.degree() == 1 && has_factor(common.spec.shape_depends_on, term.parts.begin()->factor);
        if (is_asked) terms.push_back(term);
    }
    for (const Factor factor : common.spec.shape_depends_on) {
        if (std::ranges::any_of(terms, [&](const Term& term) { return term.power(factor) > 0; })) continue;
        result.warnings.push_back(
            fmt::format("The shape cannot depend on {}, as the model has no main effect of it.", factor.name()));
    }
    return terms;
}

/// The posterior of the scatter between runs, with the other parameters integrated out by Laplace's method.
ShapeComponents shape_posterior(const VaryingShapeLikelihood& likelihood, const VaryingShapeFit& best,
                                const RunScatterPrior& prior) {
    constexpr double node_ratio = 1.2;
    constexpr double negligible_log = 9;

    ShapeComponents mixture;
    Vector start = best.parameters;
    double top = -HUGE_VAL;
    for (const PriorNode& node : prior_nodes(prior, node_ratio)) {
        auto fit = likelihood.fit_at(start, node.run_sd);
        if (!fit) continue;
        start = fit->parameters;
        const double log_weight = node.log_mass + fit->loglik + log_determinant(fit->covariance) / 2;
        if (node.run_sd > best.run_sd && log_weight < top - negligible_log) break;
        top = std::max(top, log_weight);
        mixture.push_back({.fit = std::move(*fit), .probability = log_weight});
    }
    if (mixture.empty()) return {{.fit = best}};

    std::erase_if(mixture, [&](const auto& component) { return component.probability < top - negligible_log; });
    double mass = 0;
    for (const auto& component : mixture) mass += std::exp(component.probability - top);
    for (auto& component : mixture) component.probability = std::exp(component.probability - top) / mass;
    return mixture;
}

VaryingShape describe_shape(const VaryingShapeLaw& law, const Terms& shape_terms, double common_loglik) {
    const double chi2 = std::max(0.0, 2 * (law.loglik() - common_loglik));
    const auto df = static_cast<double>(shape_terms.size() - 1);
    VaryingShape shape{.test = {.statistic = chi2, .p = chi_squared_p(chi2, df)}, .df = df};
    for (Index i = 0; const Term& term : shape_terms) {
        const double to_log10 = i == 0 ? std::log(ln10) : 0;
        const Interval estimate = law.log_sigma(Vector::Unit(std::ssize(shape_terms), i));
        shape.coefficients.push_back(
            {.name = term.name(), .estimate = estimate.mapped([&](double x) { return x - to_log10; })});
        ++i;
    }
    return shape;
}

ShapedRegression shaped_regression(const std::shared_ptr<const Regression>& regression, const VaryingShapeLaw& law,
                                   const Terms& shape_terms) {
    // Each function holds the regression, which owns the law.
    const auto predictor_of = [regression, &law](const VaryingShapeFit& fit) -> Predictor {
        return [regression, &law, fit](const Point& point) { return law.median_by(fit, regression->x(point)); };
    };
    ShapedRegression shaped{.regression = regression, .median = predictor_of(law.estimates().best)};

    shaped.refit = [regression, &law, shape_terms, predictor_of](const Sample& rest) -> Predictor {
        const Terms& terms = regression->terms;
        if (separable_terms(terms, points_of(rest), terms.size()) != terms) return {};
        const Matrix design = design_of(terms, rest);
        const Matrix shape_design = design_of(shape_terms, rest);
        const VaryingShapeLikelihood likelihood{
            .family = law.estimates().family, .design = design, .shape_design = shape_design, .sample = rest};
        const auto fit = likelihood.fit_at(law.estimates().best.parameters, law.estimates().best.run_sd);
        return fit ? predictor_of(*fit) : Predictor{};
    };

    if (law.estimates().family != Family::extreme_value) return shaped;
    shaped.shape = [regression, &law](const Point& point) {
        const Interval log_sigma = law.log_sigma(law.shape_values(regression->x(point)));
        return Interval{
            .value = std::exp(-log_sigma.value), .low = std::exp(-log_sigma.high), .high = std::exp(-log_sigma.low)};
    };
    return shaped;
}

/// All that the fit with a common shape has said of the coefficients is said anew.
void describe_anew(const FittedLaw& common, const Regression& regression, ModelResult& result) {
    regression.law->describe(regression.terms, result);
    result.classical_terms.clear();
    result.equation = physical_equation(regression, result.coding);
    if (result.bootstrap) result.warnings.emplace_back("A shape that depends on stress has no bootstrap.");
    result.bootstrap.reset();

    // The test of whether the ratios change with stress fits a larger model, which has one shape.
    const auto comparisons =
        compare_categories(common.spec, regression, common.sample, result.coding, common.analysis_spec.confidence);
    for (std::size_t i = 0; i < comparisons.size(); ++i) result.comparisons.at(i).ratios = comparisons[i].ratios;
}

/// Those on which ln(shape) of the runs' own fits has a significant slope.
std::vector<std::string_view> factors_that_shape_follows(const Analysis& analysis) {
    std::vector<Point> points;
    std::vector<double> log_shapes;
    std::vector<double> weights;
    for (const RunSummary& run : analysis.checks.runs) {
        const auto point = code(analysis.coding, run.stress);
        if (!run.shape || !point) continue;
        points.push_back(*point);
        log_shapes.push_back(std::log(run.shape->value));
        weights.push_back(static_cast<double>(run.failures - 1));
    }

    const Terms wanted = columns_of(expand(TermSet::linear, analysis.coding.factors()), analysis.coding);
    const Terms terms = separable_terms(wanted, points, wanted.size());
    const Index runs = std::ssize(points);
    Matrix design(std::ssize(terms), runs);
    for (Index i = 0; i < runs; ++i) design.col(i) = term_values(terms, points[static_cast<std::size_t>(i)]);
    const auto line =
        solve_least_squares(design, Vector::Map(log_shapes.data(), runs), Vector::Map(weights.data(), runs));
    if (!line) return {};

    // With r failures, ln(shape) has a variance of about 0.7 / (r − 1).
    constexpr double unit_variance = 0.7;
    constexpr double critical = 2;
    std::vector<std::string_view> names;
    for (Index i = 1; i < design.rows(); ++i) {
        const double se = std::sqrt(unit_variance * line->unscaled_covariance(i, i));
        const std::string_view name = terms[static_cast<std::size_t>(i)].parts.begin()->factor.name();
        const bool is_new = names.empty() || names.back() != name;
        if (is_new && std::abs(line->coefficients[i]) > critical * se) names.push_back(name);
    }
    return names;
}

}  // namespace

std::optional<ShapedRegression> fit_varying_shape(const FittedLaw& common, ModelResult& result) {
    const ModelSpec& spec = common.spec;
    if (!handles_censoring(spec.method) || spec.fixed_shape || spec.fixed_sigma) {
        result.warnings.emplace_back(
            "Only a Weibull or lognormal model whose shape is not fixed can have one that "
            "depends on stress. This model has one shape.");
        return std::nullopt;
    }
    if (has_program_runs(common.sample)) {
        result.warnings.emplace_back(
            "Cumulative exposure needs one shape at every stress, so this model has one. For a shape that depends on "
            "stress, leave the runs under programs out of its `runs`.");
        return std::nullopt;
    }
    const Terms shape_terms = shape_terms_of(common, result);
    if (shape_terms.size() == 1) return std::nullopt;

    const Regression& plain = common.regression();
    const Scatter scatter = plain.law->scatter();
    const Matrix design = design_of(plain.terms, common.sample);
    const Matrix shape_design = design_of(shape_terms, common.sample);
    const Matrix constant = shape_design.topRows(1);
    const VaryingShapeLikelihood varying{
        .family = scatter.family, .design = design, .shape_design = shape_design, .sample = common.sample};
    const VaryingShapeLikelihood one_shape{
        .family = scatter.family, .design = design, .shape_design = constant, .sample = common.sample};

    Vector start = Vector::Zero(design.rows() + shape_design.rows());
    start.head(design.rows()) = plain.law->coefficients();
    start[design.rows()] = std::log(scatter.sigma);
    const double largest_sd = plain.has_run_effect ? 2 * std::hypot(scatter.sigma, scatter.run_sd) : 0;
    const auto best = varying.fit_best(start, largest_sd);
    const auto without = one_shape.fit_best(start.head(design.rows() + 1), largest_sd);
    const double spare_failures = static_cast<double>(failures_in(common.sample)) - static_cast<double>(start.size());
    if (!best || !without || spare_failures < 1) {
        result.warnings.emplace_back(
            "The failures are too few for a shape that depends on stress, so this model has one shape.");
        return std::nullopt;
    }

    VaryingShapeLaw::Estimates estimates{.family = scatter.family,
                                         .best = *best,
                                         .mixture = {{.fit = *best}},
                                         .degrees_of_freedom = INFINITY,
                                         .has_run_effect = plain.has_run_effect};
    for (std::size_t i = 1; i < shape_terms.size(); ++i) {
        estimates.shape_terms.push_back(std::ranges::find(plain.terms, shape_terms[i]) - plain.terms.begin());
    }
    if (plain.has_run_effect) {
        estimates.mixture = shape_posterior(varying, *best, common.prior());
        estimates.degrees_of_freedom = spare_failures;
    }

    auto owned_law = std::make_unique<VaryingShapeLaw>(std::move(estimates), common.analysis_spec.confidence);
    const VaryingShapeLaw& law = *owned_law;
    const auto regression = std::make_shared<const Regression>(
        Regression{.terms = plain.terms,
                   .missing = plain.missing,
                   .law = std::move(owned_law),
                   .has_run_effect = plain.has_run_effect,
                   .fitted_scatters = plain.fitted_scatters + shape_terms.size() - 1});
    describe_anew(common, *regression, result);
    result.varying_shape = describe_shape(law, shape_terms, without->loglik);

    return shaped_regression(regression, law, shape_terms);
}

void add_shape_to_predictions(const ShapedRegression& shaped, const AnalysisSpec& spec, ModelResult& result) {
    if (!shaped.shape) return;
    amend_predictions(result, spec.predictions,
                      [shape = shaped.shape, coding = result.coding](const PredictSpec&, Prediction& prediction) {
                          prediction.shape = shape(*code(coding, prediction.at));
                      });
}

std::optional<std::string> offer_varying_shape(const Analysis& analysis) {
    constexpr double significance = 0.01;
    const std::optional<CommonShape>& common = analysis.checks.common_shape;
    if (!common || common->test.p >= significance) return std::nullopt;
    if (analysis.recommended && analysis.leading().varying_shape) return std::nullopt;

    const std::string warning =
        "The runs do not share one Weibull shape. A model that assumes that they do has a low quantile, such as B10, "
        "that is less sure than its bounds say.";
    const std::vector<std::string_view> names = factors_that_shape_follows(analysis);
    if (names.empty()) return warning + " Their shape follows none of the factors.";
    return fmt::format(
        "{} To fit a shape that depends on {}, use --shape-depends-on {}, or a model's shape_depends_on.", warning,
        fmt::join(names, " and "), fmt::join(names, ","));
}

}  // namespace twistbench
