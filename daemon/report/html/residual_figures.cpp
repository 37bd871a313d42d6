#include <fmt/format.h>

#include <cmath>
#include <string>
#include <vector>

#include "daemon/report/html/figures.hpp"
#include "daemon/report/html/markup.hpp"
#include "daemon/report/html/plot.hpp"

// How far the lifespans lie from a model.
namespace twistbench {
namespace {

constexpr Xy fit_plot_size{third_of_page, 225};
constexpr Xy response_plot_size{third_of_page, 150};

// The narrowest axes, in decades.
constexpr double least_life_span = 0.3;
constexpr double least_residual_span = 0.01;

double in_log_seconds(double log_minutes) {
    return log_minutes + std::log10(60);
}

bool is_failure(const Residual& residual) {
    return residual.quantile.has_value();
}

Range<double> span_along(const std::vector<Xy>& points, double Xy::* coordinate, double least_width) {
    std::vector<double> values;
    values.reserve(points.size());
    for (const Xy& point : points) values.push_back(point.*coordinate);
    return padded_span(values, least_width);
}

std::string predicted_against_measured(const ModelChecks& checks) {
    std::vector<Xy> failures;
    std::vector<Xy> survivors;
    std::vector<Xy> test_runs;
    std::vector<double> lives;
    const auto add = [&](std::vector<Xy>& series, double measured, double predicted) {
        series.push_back({measured, predicted});
        lives.push_back(measured);
        lives.push_back(predicted);
    };
    for (const Residual& specimen : checks.residuals) {
        std::vector<Xy>& series = is_failure(specimen) ? failures : survivors;
        add(series, in_log_seconds(specimen.fitted + specimen.residual), in_log_seconds(specimen.fitted));
    }
    if (checks.test) {
        for (const Score::Run& run : checks.test->runs) {
            add(test_runs, std::log10(run.mean_s.value), std::log10(run.predicted_s));
        }
    }

    const Range<double> span = padded_span(lives, least_life_span);
    Plot plot{"Predicted against measured", life_axis("measured", span, /*most_ticks=*/3), life_axis("predicted", span),
              fit_plot_size};
    plot.diagonal_guide();
    plot.dots(failures);
    plot.dots(survivors, MarkStyle::hollow);

    const double to_baseline = 0.015 * extent_of(span);
    for (const Xy run : test_runs) plot.cross({run.x, run.y - to_baseline});
    return plot.svg();
}

Axis residual_axis(const std::vector<Residual>& residuals) {
    std::vector<double> values;
    values.reserve(residuals.size());
    for (const Residual& specimen : residuals) values.push_back(specimen.residual);
    return number_axis("residual (log10)", padded_span(values, least_residual_span));
}

std::string residuals_against_predicted(const std::vector<Residual>& residuals) {
    std::vector<Xy> failures;
    std::vector<Xy> survivors;
    std::vector<double> lives;
    for (const Residual& specimen : residuals) {
        const double predicted = in_log_seconds(specimen.fitted);
        std::vector<Xy>& series = is_failure(specimen) ? failures : survivors;
        series.push_back({predicted, specimen.residual});
        lives.push_back(predicted);
    }

    const Axis x = life_axis("predicted", padded_span(lives, least_life_span), /*most_ticks=*/3);
    Plot plot{"Residuals", x, residual_axis(residuals), fit_plot_size};
    plot.horizontal_guide(0);
    plot.dots(failures);
    plot.dots(survivors, MarkStyle::hollow);
    return plot.svg();
}

std::string qq_plot(const std::vector<Residual>& residuals) {
    std::vector<Xy> failures;
    for (const Residual& specimen : residuals) {
        if (is_failure(specimen)) failures.push_back({*specimen.quantile, specimen.residual});
    }

    const Axis x = number_axis("the model's quantile", span_along(failures, &Xy::x, least_residual_span));
    Plot plot{"QQ plot", x, residual_axis(residuals), fit_plot_size};
    plot.diagonal_guide();
    plot.dots(failures);
    return plot.svg();
}

std::string response_plot(const ResponseForm& form) {
    // Each form has a unit of its own, so no width is too narrow but zero.
    constexpr double least_width = 1e-9;
    constexpr int most_ticks = 4;

    std::vector<Xy> dots;
    dots.reserve(form.residuals.size());
    for (const auto& [fitted, residual] : form.residuals) dots.push_back({fitted, residual});

    const Axis x = number_axis("fitted", span_along(dots, &Xy::x, least_width), most_ticks);
    const Axis y = number_axis("residual", span_along(dots, &Xy::y, least_width), most_ticks);
    Plot plot{fmt::format("{}: log-likelihood {:.1f}", form.name, form.loglik), x, y, response_plot_size};
    plot.horizontal_guide(0);
    plot.dots(dots);
    return plot.svg();
}

}  // namespace

std::string fit_figures(const ModelResult& model) {
    const ModelChecks& checks = model.checks;
    if (checks.residuals.empty()) return {};

    std::string plots = predicted_against_measured(checks);
    plots += residuals_against_predicted(checks.residuals);
    plots += qq_plot(checks.residuals);

    std::string caption = "Each dot is a specimen; a hollow one survived.";
    if (checks.test) caption += " Each cross is the mean of a test run.";
    return figure_row(plots) + note(caption);
}

std::string response_figures(const ModelResult& model) {
    std::string plots;
    for (const ResponseForm& form : model.checks.responses) {
        if (!form.residuals.empty()) plots += response_plot(form);
    }
    if (plots.empty()) return {};

    constexpr const char* caption =
        "Least squares on five forms of the lifespan L, in minutes. The right form leaves an even band and has the "
        "highest log-likelihood.";
    return figure_row(plots) + note(caption);
}

}  // namespace twistbench
