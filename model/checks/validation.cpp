#include "model/checks/validation.hpp"

#include <algorithm>
#include <map>
#include <numeric>

#include "model/fit/selection.hpp"

namespace twistbench {
namespace {

/// With more runs than this, a tenth of them is left out at a time.
constexpr std::size_t most_single_folds = 100;

double largest(const std::vector<double>& values) {
    return *std::max_element(values.begin(), values.end());
}

double relative_error(double predicted, double measured) {
    return 100 * std::abs(predicted / measured - 1);
}

Score::Run score_run(const RunSample& run, double predicted, std::map<std::size_t, double>& critical_by_size,
                     double confidence) {
    const std::vector<double> lives = lives_of(run);
    const auto n = static_cast<double>(lives.size());
    const double mean = mean_of(lives);
    const auto [critical, is_new] = critical_by_size.try_emplace(lives.size(), INFINITY);
    if (is_new && n > 1) critical->second = student_quantile((1 + confidence) / 2, n - 1);
    const double half = n > 1 ? critical->second * sd_of(lives) / std::sqrt(n) : INFINITY;
    const double error = predicted - mean_of(run.exact);
    // Relative to log10(seconds), which has no meaning for a run that lasts about one second.
    const double rey = 100 * std::abs(error) / std::max(std::abs(mean_of(run.exact) + std::log(60)), 1e-9);
    return {run.number,
            life_seconds(predicted),
            {mean, std::max(0.0, mean - half), mean + half},
            rey,
            relative_error(life_seconds(predicted), mean),
            error / ln10};
}

/// Over the complete runs that `predicted` has a value for.
std::optional<Score> score(const Sample& runs, const std::function<std::optional<double>(const RunSample&)>& predicted,
                           double confidence) {
    Score total;
    total.runs.reserve(runs.size());
    std::map<std::size_t, double> critical_by_size;
    for (const RunSample& run : runs) {
        if (const auto value = run.complete() ? predicted(run) : std::nullopt)
            total.runs.push_back(score_run(run, *value, critical_by_size, confidence));
    }
    const auto n = static_cast<double>(total.runs.size());
    for (const Score::Run& run : total.runs) {
        total.rey_mean += run.rey / n;
        total.rel_mean += run.rel / n;
        total.rey_max = std::max(total.rey_max, run.rey);
        total.rel_max = std::max(total.rel_max, run.rel);
        total.rms += run.error * run.error / n;
    }
    total.rms = std::sqrt(total.rms);
    return total.runs.empty() || !std::isfinite(total.rel_max) ? std::nullopt : std::optional{std::move(total)};
}

/// Each fitted run's life as the other runs predict it, by its place among all runs. Empty where they cannot.
std::map<std::size_t, std::optional<double>> predict_left_out(const Candidate& model) {
    std::map<std::size_t, std::optional<double>> predictions;
    const std::size_t folds = model.fitted.size() <= most_single_folds ? model.fitted.size() : 10;
    for (std::size_t fold = 0; fold < folds; ++fold) {
        Sample rest;
        rest.reserve(model.fitted.size());
        for (std::size_t i = 0; i < model.fitted.size(); ++i) {
            if (i % folds != fold) rest.push_back(model.fitted[i]);
        }
        Predictor predictor;
        try {
            if (!rest.empty()) predictor = model.refit(rest);
        } catch (const NotEstimable&) {
            predictor = nullptr;
        }
        for (std::size_t i = fold; i < model.fitted.size(); i += folds)
            predictions[model.fitted[i].place] =
                predictor ? std::optional{predictor(model.fitted[i].point)} : std::nullopt;
    }
    return predictions;
}

std::optional<LogMinuteError> log_minute_error(const Sample& runs, const Predictor& predictor) {
    std::vector<double> errors;
    LogMinuteError result;
    for (const RunSample& run : runs) {
        for (const double y : run.exact) {
            // A lifespan of one minute has a logarithm of zero.
            if (std::abs(y) < 1e-4) continue;
            errors.push_back(relative_error(predictor(run.point), y));
            if (errors.back() > result.max)
                std::tie(result.max, result.worst_run) = std::pair{errors.back(), run.number};
        }
    }
    if (errors.size() < 2) return std::nullopt;
    const auto n = static_cast<double>(errors.size());
    result.mean = mean_of(errors);
    result.mean_without_worst = (n * result.mean - result.max) / (n - 1);
    return result;
}

std::optional<Radar> radar(const Candidate& model, const Sample& runs,
                           const std::function<bool(const RunSample&)>& is_judged) {
    std::vector<double> values, residuals, by_specimen, by_run;
    for (const RunSample& run : model.fitted) {
        const double predicted = model.predictor(run.point);
        for (const double y : run.complete() ? run.exact : std::vector<double>{}) {
            values.push_back(y);
            residuals.push_back(y - predicted);
        }
    }
    for (const RunSample& run : runs) {
        if (!run.complete() || !is_judged(run)) continue;
        const double predicted = life_seconds(model.predictor(run.point));
        const std::vector<double> lives = lives_of(run);
        for (const double life : lives) by_specimen.push_back(relative_error(predicted, life));
        by_run.push_back(relative_error(predicted, mean_of(lives)));
    }
    if (values.size() <= model.parameters || by_run.empty() || sd_of(values) == 0 ||
        !std::isfinite(largest(by_specimen)))
        return std::nullopt;
    const double sigma = sd_of(residuals) * std::sqrt(static_cast<double>(values.size() - 1) /
                                                      static_cast<double>(values.size() - model.parameters));
    const auto over_20 = [](const std::vector<double>& errors) {
        return 100.0 *
               static_cast<double>(
                   std::count_if(errors.begin(), errors.end(), [](double error) { return error > 20; })) /
               static_cast<double>(errors.size());
    };
    return Radar{{sigma / ln10, std::pow(sigma / sd_of(values), 2), largest(by_specimen), mean_of(by_specimen),
                  over_20(by_specimen), largest(by_run), mean_of(by_run), over_20(by_run)}};
}

}  // namespace

double corrected_aic(double loglik, double parameters, double n) {
    return -2 * loglik + 2 * parameters * n / (n - parameters - 1);
}

void validate(const Candidate& model, ModelChecks& checks) {
    Sample test = runs_numbered(model.all, model.spec.test);
    std::erase_if(test, [](const RunSample& run) { return !run.complete(); });
    const auto left_out = predict_left_out(model);
    const auto unseen = [&](const RunSample& run) {
        return left_out.contains(run.place) ? left_out.at(run.place) : model.predictor(run.point);
    };
    checks.test = score(test, [&](const RunSample& run) { return model.predictor(run.point); }, model.confidence);
    checks.left_out = score(
        model.all, [&](const RunSample& run) { return left_out.contains(run.place) ? unseen(run) : std::nullopt; },
        model.confidence);
    checks.unseen = score(model.all, unseen, model.confidence);
    checks.radar = radar(model, test.empty() ? model.all : test,
                         [&](const RunSample& run) { return !test.empty() || left_out.contains(run.place); });
    if (checks.radar) checks.radar->on_test_runs = !test.empty();
    if (!model.spec.log_minute_error) return;
    std::vector<std::string> unused;
    if (model.spec.response != Response::specimen) summarize_runs(test, model.spec.response, unused);
    checks.log_minute_error = log_minute_error(test.empty() ? model.fitted : test, model.predictor);
}

}  // namespace twistbench
