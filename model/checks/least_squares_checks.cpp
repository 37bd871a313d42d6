#include "model/checks/least_squares_checks.hpp"

#include <algorithm>
#include <map>
#include <set>

#include "model/checks/residuals.hpp"
#include "model/checks/validation.hpp"
#include "model/fit/least_squares.hpp"
#include "model/math/roots.hpp"

namespace twistbench {
namespace {

/// b is sought where exp(-b·T) changes by up to this many e-folds across the tested temperatures.
constexpr double b_reach = 16;

AnovaRow tested(AnovaRow row, const AnovaRow& against) {
    if (row.degrees_of_freedom > 0 && against.degrees_of_freedom > 0 && against.squares > 1e-20) {
        const double ratio = row.squares / row.degrees_of_freedom / (against.squares / against.degrees_of_freedom);
        row.test = {ratio, fisher_p(ratio, row.degrees_of_freedom, against.degrees_of_freedom)};
    }
    return row;
}

/// The model's likelihood when one factor has another scale.
struct Recoding {
    const Regression& regression;
    const Sample& sample;
    const RunMeans& runs;
    Factor factor;
    Range<double> span;

    [[nodiscard]] double loglik(Transform transform, double b = 0) const {
        const Scale scale{transform, span, b};
        Matrix design(std::ssize(regression.terms), std::ssize(sample));
        for (Index i = 0; const RunSample& run : sample) {
            Point point = run.point;
            point[factor] = scale.code(*run.stress[factor]);
            design.col(i++) = regression.x(point);
        }
        const auto fit =
            design.allFinite() ? fit_least_squares(design, runs, regression.law->scatter().run_ratio()) : std::nullopt;
        return fit ? fit->loglik : -1e100;
    }

    [[nodiscard]] std::pair<Interval, double> fit_b(double confidence) const {
        const double unit = 1 / (span.high - span.low);
        const auto at = [&](double folds) {
            return std::abs(folds) < 1e-6 ? loglik(Transform::linear) : loglik(Transform::exp, folds * unit);
        };
        std::pair best{at(0), 0.0};
        for (int folds = -14; folds <= 14; folds += 2) best = std::max(best, {at(folds), folds});
        const double top = minimize([&](double folds) { return -at(folds); }, best.second - 2, best.second + 2);
        const double peak = at(top);
        const auto excess = [&, critical = chi_squared_quantile(confidence, 1)](double folds) {
            return std::min(2 * (peak - at(folds)), 1e3) - critical;
        };
        return {{top * unit, first_crossing(excess, top, -1, b_reach) * unit,
                 first_crossing(excess, top, 1, b_reach) * unit},
                peak};
    }
};

}  // namespace

std::vector<AnovaRow> analysis_of_variance(const Terms& terms, const Sample& sample) {
    const RunMeans runs{sample};
    const LeastSquaresFit fit = fit_least_squares(design_of(terms, sample), runs).value();
    std::map<Point, RunSample> by_point;
    for (const RunSample& run : sample)
        by_point[run.point].exact.insert(by_point[run.point].exact.end(), run.exact.begin(), run.exact.end());
    Sample points;
    for (auto& entry : by_point) points.push_back(std::move(entry.second));
    const double pure = RunMeans{points}.within_squares;
    const auto row = [](const char* source, double squares, double degrees_of_freedom) {
        return AnovaRow{source, std::max(0.0, squares) / (ln10 * ln10), degrees_of_freedom};
    };
    const auto point_count = static_cast<double>(points.size());
    const AnovaRow residual = row("residual", fit.residual_squares, fit.degrees_of_freedom());
    const AnovaRow pure_error = row("pure error", pure, fit.n - point_count);
    const AnovaRow replicates =
        row("replicate runs", pure - runs.within_squares, static_cast<double>(sample.size()) - point_count);
    AnovaRow lack = row("lack of fit", fit.residual_squares - pure, point_count - static_cast<double>(terms.size()));
    std::vector<AnovaRow> table{
        tested(row("model", fit.total_squares - fit.residual_squares, static_cast<double>(terms.size() - 1)), residual),
        residual};
    if (lack.degrees_of_freedom <= 0 || pure_error.degrees_of_freedom <= 0) return table;
    table.insert(table.end(), {tested(lack, pure_error), pure_error});
    lack.source = "lack of fit against runs";
    if (replicates.degrees_of_freedom > 0 && replicates.degrees_of_freedom < pure_error.degrees_of_freedom)
        table.insert(table.end(), {tested(lack, replicates), replicates});
    return table;
}

std::vector<FactorForm> compare_forms(const Regression& regression, const Sample& sample, const Coding& coding,
                                      double confidence) {
    const RunMeans runs{sample};
    const double n = runs.counts.sum();
    const auto parameters = static_cast<double>(regression.terms.size() + 1);
    std::vector<FactorForm> forms;
    for (const Factor factor : modelled_factors(coding)) {
        std::set<double> levels;
        for (const RunSample& run : sample) levels.insert(*run.stress[factor]);
        // A model passes through as many levels as it has powers of the factor, and one more, whatever its form.
        int power = 0;
        for (const Term& term : regression.terms) power = std::max(power, term.powers[factor]);
        if (power == 0 || std::ssize(levels) < power + 2 || n <= parameters + 2) continue;
        const Recoding recoding{regression, sample, runs, factor, {*levels.begin(), *levels.rbegin()}};
        const auto first = std::ssize(forms);
        for (const Transform transform : {Transform::log, Transform::linear, Transform::arrhenius}) {
            const double loglik = transform != Transform::arrhenius || factor == Factor::temperature
                                      ? recoding.loglik(transform)
                                      : -1e100;
            if (loglik > -1e100) forms.push_back({factor, transform, {}, corrected_aic(loglik, parameters, n)});
        }
        if (factor == Factor::temperature) {
            const auto [b, loglik] = recoding.fit_b(confidence);
            forms.push_back({factor, Transform::exp, b, corrected_aic(loglik, parameters + 1, n)});
        }
        std::sort(forms.begin() + first, forms.end(),
                  [](const FactorForm& a, const FactorForm& b) { return a.excess < b.excess; });
        for (auto form = forms.rbegin(); form != forms.rend() - first; ++form)
            form->excess -= forms[static_cast<std::size_t>(first)].excess;
    }
    return forms;
}

std::vector<ResponseForm> compare_responses(const Terms& terms, const Sample& sample) {
    const Matrix design = design_of(terms, sample);
    std::vector<ResponseForm> forms;
    for (const auto& [name, power] : {std::pair{"log L", 0.0}, {"L", 1}, {"√L", 0.5}, {"1/L", -1}, {"1/√L", -0.5}}) {
        Sample transformed = sample;
        double log_jacobian = 0;
        for (RunSample& run : transformed) {
            for (double& y : run.exact) {
                log_jacobian += (power - 1) * y + std::log(power == 0 ? 1 / ln10 : std::abs(power));
                y = power == 0 ? y / ln10 : std::exp(power * y);
            }
        }
        const LeastSquaresFit fit = fit_least_squares(design, RunMeans{transformed}).value();
        if (!(fit.residual_squares > 0 && std::isfinite(fit.total_squares))) continue;
        ResponseForm& form = forms.emplace_back(ResponseForm{
            name, 1 - fit.residual_squares / fit.total_squares,
            log_jacobian - fit.n / 2 * (std::log(2 * std::numbers::pi * fit.residual_squares / fit.n) + 1)});
        const Vector fitted = fitted_values(design, fit.solution.coefficients);
        for (Index i = 0; fit.n <= most_plotted && i < fitted.size(); ++i) {
            for (const double value : transformed[static_cast<std::size_t>(i)].exact)
                form.residuals.emplace_back(fitted[i], value - fitted[i]);
        }
    }
    return forms;
}

std::optional<LifeBreak> find_life_break(const Terms& terms, const Sample& sample) {
    constexpr Index least_on_a_side = 3;
    constexpr Index most_tries = 30;
    const Matrix design = design_of(terms, sample);
    const Index runs = design.cols();
    const Vector means = RunMeans{sample}.means;
    const auto straight = solve_least_squares(design, means, Vector::Ones(runs));
    const auto degrees_of_freedom = static_cast<double>(runs - design.rows() - 1);
    if (!straight || degrees_of_freedom < 3 || runs <= 2 * least_on_a_side) return std::nullopt;
    const Vector fitted = fitted_values(design, straight->coefficients);
    std::vector<double> knees(fitted.data(), fitted.data() + runs);
    std::sort(knees.begin(), knees.end());
    Matrix bent(design.rows() + 1, runs);
    bent.topRows(design.rows()) = design;
    std::optional<LifeBreak> best;
    double tries = 0;
    for (Index i = least_on_a_side; i < runs - least_on_a_side; i += 1 + runs / most_tries, ++tries) {
        const double knee = knees[static_cast<std::size_t>(i)];
        bent.row(design.rows()) = (fitted.array() - knee).max(0).transpose();
        const auto fit = solve_least_squares(bent, means, Vector::Ones(runs));
        if (!fit || fit->residual_squares <= 1e-20) continue;
        const double p = fisher_p((straight->residual_squares / fit->residual_squares - 1) * degrees_of_freedom, 1, degrees_of_freedom);
        const Vector change = fitted_values(design, fit->coefficients.head(design.rows()));
        const Vector centered = fitted.array() - fitted.mean();
        const double slope_below = centered.dot(change) / centered.squaredNorm();
        if (slope_below > 0 && (!best || p < best->p))
            best = {life_seconds(knee), 1 + fit->coefficients[design.rows()] / slope_below, p};
    }
    if (best) best->p = std::min(1.0, best->p * tries);
    return best;
}

}  // namespace twistbench
