#include "model/checks/validation.hpp"

#include <algorithm>
#include <map>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "model/checks/scores.hpp"
#include "model/fit/selection.hpp"

namespace twistbench {
namespace {

/// Each fitted cell's life as the other runs predict it, by its place among all cells. Empty where they cannot.
using LeftOutLives = std::map<std::size_t, std::optional<double>>;

/// One run is left out at a time. With many runs that would take too long, and a tenth of them is.
std::size_t fold_count(std::size_t runs) {
    constexpr std::size_t most_single_folds = 100;
    constexpr std::size_t folds_of_many = 10;
    return runs <= most_single_folds ? runs : folds_of_many;
}

/// Over the cells that `rest` has from the fold before, which saves allocating each anew.
void copy_all_but_fold(const std::vector<CellSpan>& runs, std::size_t fold, std::size_t folds, Sample& rest) {
    std::size_t cells = 0;
    for (std::size_t i = 0; i < runs.size(); ++i) {
        if (i % folds != fold) cells += runs[i].size();
    }
    rest.resize(cells);

    auto next = rest.begin();
    for (std::size_t i = 0; i < runs.size(); ++i) {
        if (i % folds != fold) next = std::copy(runs[i].begin(), runs[i].end(), next);
    }
}

/// Empty when these runs cannot carry the model.
Predictor try_refit(const FittedModel& model, const Sample& rest) {
    if (rest.empty()) return {};

    try {
        return model.refit(rest);
    } catch (const NotEstimable&) {
        return {};
    }
}

LeftOutLives cross_validate(const FittedModel& model) {
    LeftOutLives lives;
    const std::vector<CellSpan> runs = runs_of(model.fitted);
    const std::size_t folds = fold_count(runs.size());
    Sample rest;
    rest.reserve(model.fitted.size());
    for (std::size_t fold = 0; fold < folds; ++fold) {
        copy_all_but_fold(runs, fold, folds, rest);
        const Predictor predictor = try_refit(model, rest);
        for (std::size_t i = fold; i < runs.size(); i += folds) {
            for (const RunSample& cell : runs[i]) {
                std::optional<double> life;
                if (predictor) life = predictor(cell.point);
                lives[cell.place] = life;
            }
        }
    }
    return lives;
}

void add_scores(const FittedModel& model, const Sample& test, const LeftOutLives& left_out, ModelChecks& checks) {
    const auto by_whole_fit = [&](const RunSample& run) -> std::optional<double> { return model.predictor(run.point); };
    const auto by_other_runs = [&](const RunSample& run) -> std::optional<double> {
        if (!left_out.contains(run.place)) return std::nullopt;
        return left_out.at(run.place);
    };
    const auto as_unseen = [&](const RunSample& run) {
        const bool was_fitted = left_out.contains(run.place);
        return was_fitted ? by_other_runs(run) : by_whole_fit(run);
    };

    checks.test = score_runs(test, by_whole_fit, model.confidence);
    checks.left_out = score_runs(model.all, by_other_runs, model.confidence);
    checks.unseen = score_runs(model.all, as_unseen, model.confidence);
}

/// On the test runs, or with none, on all the specimens of the fitted runs.
std::optional<Radar> radar(const FittedModel& model, const Sample& test, const LeftOutLives& left_out) {
    if (test.empty()) {
        const auto was_fitted = [&](const RunSample& run) { return left_out.contains(run.place); };
        return radar_of(model.predictor, model.parameters, model.fitted, model.all, was_fitted);
    }

    const auto every_run = [](const RunSample&) { return true; };
    auto on_test = radar_of(model.predictor, model.parameters, model.fitted, test, every_run);
    if (on_test) on_test->on_test_runs = true;
    return on_test;
}

/// On the test runs' values of the model's response, or with none, on the fitted values.
std::optional<LogMinuteError> error_in_log_minutes(const FittedModel& model, Sample test) {
    if (model.spec.response != Response::specimen) {
        std::vector<std::string> ignored_warnings;
        summarize_runs(test, model.spec.response, ignored_warnings);
    }
    return log_minute_error(test.empty() ? model.fitted : test, model.predictor);
}

}  // namespace

void validate(const FittedModel& model, ModelChecks& checks) {
    Sample test = runs_numbered(model.all, model.spec.test);
    std::erase_if(test, [](const RunSample& run) { return !run.complete(); });
    const LeftOutLives left_out = cross_validate(model);

    add_scores(model, test, left_out, checks);
    checks.radar = radar(model, test, left_out);
    if (model.spec.log_minute_error) checks.log_minute_error = error_in_log_minutes(model, std::move(test));
}

}  // namespace twistbench
