#include "model/checks/scores.hpp"

#include <algorithm>
#include <cmath>
#include <map>
#include <vector>

#include "model/math/distributions.hpp"
#include "model/math/summary.hpp"

namespace twistbench {
namespace {

double percent_error(double predicted, double measured) {
    return 100 * std::abs(predicted / measured - 1);
}

/// Student's intervals on the means of runs. Its quantile is slow, and most runs have the same size, so it is kept.
class MeanIntervals {
public:
    explicit MeanIntervals(double confidence) : confidence_{confidence} {}

    Interval of(const std::vector<double>& lives) {
        const double mean = mean_of(lives);
        if (lives.size() < 2) return {.value = mean, .low = 0, .high = INFINITY};

        const double half_width = critical(lives.size()) * sd_of(lives) / std::sqrt(static_cast<double>(lives.size()));
        return {.value = mean, .low = std::max(0.0, mean - half_width), .high = mean + half_width};
    }

private:
    double critical(std::size_t size) {
        const auto [entry, is_new] = critical_by_size_.try_emplace(size);
        if (is_new) entry->second = student_quantile((1 + confidence_) / 2, static_cast<double>(size - 1));
        return entry->second;
    }

    double confidence_;
    std::map<std::size_t, double> critical_by_size_;
};

Score::Run score_run(const RunSample& run, double predicted, MeanIntervals& intervals) {
    const Interval mean_s = intervals.of(lives_of(run));
    const double mean_log_minutes = mean_of(run.exact);
    const double error = predicted - mean_log_minutes;

    // REY is relative to the logarithm of the seconds, which has no meaning for a run that lasts about one second.
    constexpr double least_log_seconds = 1e-9;
    const double log_seconds = std::max(std::abs(mean_log_minutes + std::log(60)), least_log_seconds);

    return {.number = run.number,
            .predicted_s = life_seconds(predicted),
            .mean_s = mean_s,
            .rey = 100 * std::abs(error) / log_seconds,
            .rel = percent_error(life_seconds(predicted), mean_s.value),
            .error = error / ln10};
}

struct ResidualScatter {
    /// In log10.
    double sigma = 0;
    /// 1 − adjusted R².
    double unexplained = 0;
};

std::optional<ResidualScatter> residual_scatter(const Predictor& predictor, std::size_t parameters,
                                                const Sample& fitted) {
    std::vector<double> values;
    std::vector<double> residuals;
    for (const RunSample& run : fitted) {
        if (!run.complete()) continue;
        const double predicted = predictor(run.point);
        for (const double y : run.exact) {
            values.push_back(y);
            residuals.push_back(y - predicted);
        }
    }
    const std::size_t n = values.size();
    if (n <= parameters) return std::nullopt;
    const double total_sd = sd_of(values);
    if (total_sd == 0) return std::nullopt;

    // From n − 1 degrees of freedom to those that the model leaves.
    const double sigma = sd_of(residuals) * std::sqrt(static_cast<double>(n - 1) / static_cast<double>(n - parameters));
    return ResidualScatter{.sigma = sigma / ln10, .unexplained = std::pow(sigma / total_sd, 2)};
}

/// All in percent.
struct ErrorSummary {
    double max = 0;
    double mean = 0;
    /// The share of errors above 20 %.
    double over_20 = 0;
};

ErrorSummary summarize_errors(const std::vector<double>& errors) {
    const auto over_20 = std::count_if(errors.begin(), errors.end(), [](double error) { return error > 20; });
    return {.max = *std::max_element(errors.begin(), errors.end()),
            .mean = mean_of(errors),
            .over_20 = 100.0 * static_cast<double>(over_20) / static_cast<double>(errors.size())};
}

}  // namespace

std::optional<Score> score_runs(const Sample& runs, const RunPredictor& predicted, double confidence) {
    Score score;
    score.runs.reserve(runs.size());
    MeanIntervals intervals{confidence};
    for (const RunSample& run : runs) {
        if (!run.complete()) continue;
        const std::optional<double> life = predicted(run);
        if (life) score.runs.push_back(score_run(run, *life, intervals));
    }
    if (score.runs.empty()) return std::nullopt;

    const auto n = static_cast<double>(score.runs.size());
    double mean_squared_error = 0;
    for (const Score::Run& run : score.runs) {
        score.rey_mean += run.rey / n;
        score.rel_mean += run.rel / n;
        score.rey_max = std::max(score.rey_max, run.rey);
        score.rel_max = std::max(score.rel_max, run.rel);
        mean_squared_error += run.error * run.error / n;
    }
    score.rms = std::sqrt(mean_squared_error);

    if (!std::isfinite(score.rel_max)) return std::nullopt;
    return score;
}

std::optional<LogMinuteError> log_minute_error(const Sample& runs, const Predictor& predictor) {
    // A lifespan of one minute has a logarithm of zero, which no error can be relative to.
    constexpr double least_logarithm = 1e-4;

    std::vector<double> errors;
    LogMinuteError result;
    for (const RunSample& run : runs) {
        for (const double y : run.exact) {
            if (std::abs(y) < least_logarithm) continue;
            const double error = percent_error(predictor(run.point), y);
            errors.push_back(error);
            if (error > result.max) {
                result.max = error;
                result.worst_run = run.number;
            }
        }
    }
    if (errors.size() < 2) return std::nullopt;

    const auto n = static_cast<double>(errors.size());
    result.mean = mean_of(errors);
    result.mean_without_worst = (n * result.mean - result.max) / (n - 1);
    return result;
}

std::optional<Radar> radar_of(const Predictor& predictor, std::size_t parameters, const Sample& fitted,
                              const Sample& judged, const std::function<bool(const RunSample&)>& is_judged) {
    const auto scatter = residual_scatter(predictor, parameters, fitted);
    if (!scatter) return std::nullopt;

    std::vector<double> specimen_errors;
    std::vector<double> run_errors;
    for (const RunSample& run : judged) {
        if (!run.complete() || !is_judged(run)) continue;
        const double predicted = life_seconds(predictor(run.point));
        const std::vector<double> lives = lives_of(run);
        for (const double life : lives) specimen_errors.push_back(percent_error(predicted, life));
        run_errors.push_back(percent_error(predicted, mean_of(lives)));
    }
    if (run_errors.empty()) return std::nullopt;

    const ErrorSummary specimens = summarize_errors(specimen_errors);
    const ErrorSummary runs = summarize_errors(run_errors);
    if (!std::isfinite(specimens.max)) return std::nullopt;

    // In the order of Radar::names.
    return Radar{.values = {scatter->sigma, scatter->unexplained, specimens.max, specimens.mean, specimens.over_20,
                            runs.max, runs.mean, runs.over_20}};
}

}  // namespace twistbench
