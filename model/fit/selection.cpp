#include "model/fit/selection.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cstddef>
#include <iterator>
#include <map>
#include <optional>
#include <string>
#include <utility>

#include "model/exposure/program_runs.hpp"
#include "model/fit/censored_regression.hpp"
#include "model/math/tally.hpp"
#include "model/wording.hpp"

namespace twistbench {
namespace {

bool is_listed(const RunSample& run, const std::vector<int>& numbers) {
    return std::binary_search(numbers.begin(), numbers.end(), run.number);
}

void keep_complete_runs(Sample& sample, std::vector<std::string>& warnings) {
    const auto first_incomplete =
        std::stable_partition(sample.begin(), sample.end(), [](const RunSample& run) { return run.complete(); });
    const Sample left_out(first_incomplete, sample.end());
    sample.erase(first_incomplete, sample.end());
    if (left_out.empty()) return;

    warnings.push_back(
        fmt::format("Left out {} {} ({}), where not every specimen has failed at a known time. That leans toward short "
                    "lives; `lognormal` uses all the data.",
                    runs_in(left_out) == 1 ? "run" : "runs", show_numbers(run_numbers(left_out)),
                    counted(specimens_in(left_out), "specimen")));
}

/// The likelihood is highest when such a category lives for ever, and its survivors then say nothing of the others.
/// Left in without a term of their own, they would count as the reference's.
void drop_categories_without_failures(Sample& sample, std::vector<std::string>& warnings) {
    if (failures_in(sample) == 0) return;

    // A category that is not modelled has no code in any cell.
    std::map<std::pair<Factor, std::string>, std::size_t> failures;
    Factors modelled;
    for (const RunSample& cell : sample) {
        for (const auto& [factor, level] : cell.stress) {
            if (!factor.is_category()) continue;
            failures[{factor, std::get<std::string>(level)}] += cell.failures();
            if (cell.point[factor] != 0 && !has_factor(modelled, factor)) modelled.push_back(factor);
        }
    }

    for (const auto& [kind, count] : failures) {
        const Factor factor = kind.first;
        const std::string& category = kind.second;
        if (count > 0 || !has_factor(modelled, factor)) continue;
        const std::size_t before = specimens_in(sample);
        std::erase_if(sample, [&](const RunSample& cell) { return cell.stress.category(factor) == category; });
        warnings.push_back(fmt::format("Left out {} {} ({}), of which none has failed: its life has no estimate yet.",
                                       factor.name(), category, counted(before - specimens_in(sample), "specimen")));
    }
}

void drop_lives_up_to(double least, RunSample& run) {
    const RunSample whole = run;
    run.clear_lifespans();
    for (std::size_t i = 0; i < whole.exact.size(); ++i) {
        if (whole.exact[i] > least) run.add_exact(whole.exact[i], whole.exact_counts[i]);
    }
    for (std::size_t i = 0; i < whole.survivors.size(); ++i) {
        if (whole.survivors[i] > least) run.add_survivor(whole.survivors[i], whole.survivor_counts[i]);
    }
    for (std::size_t i = 0; i < whole.brackets.size(); ++i) {
        if (whole.brackets[i].low > least) run.add_bracket(whole.brackets[i], whole.bracket_counts[i]);
    }
}

void keep_long_lives(Sample& sample, double least_s, std::vector<std::string>& warnings) {
    const std::size_t before = specimens_in(sample);
    const double least = log_life(least_s);
    for (RunSample& run : sample) drop_lives_up_to(least, run);
    std::erase_if(sample, [](const RunSample& run) { return run.size() == 0; });

    warnings.push_back(
        fmt::format("min_lifespan leaves out {} of {} or less. Selecting on the response biases the fit: lives look "
                    "longer and effects weaker.",
                    counted(before - specimens_in(sample), "lifespan"), show_seconds(least_s)));
}

/// The median is taken of the lives, not of their logarithms.
double log_median_life(const RunSample& run) {
    Tally lives = lives_of(run);
    sort_tally(lives);
    return log_life(tally_quantile(lives, 0.5));
}

std::optional<double> log_weibull_scale(const RunSample& run) {
    const auto fit = fit_weibull(run);
    if (!fit) return std::nullopt;
    return fit->coefficients()[0];
}

std::optional<double> summary_of(const RunSample& run, Response response) {
    if (response == Response::mean) return mean_log_life(run);
    if (response == Response::weibull_scale) return log_weibull_scale(run);
    return log_median_life(run);
}

Sample runs_to_fit(const ModelSpec& spec, const Sample& all) {
    if (!spec.runs.empty()) return runs_numbered(all, spec.runs);

    Sample sample = all;
    std::erase_if(sample, [&](const RunSample& run) { return is_listed(run, spec.test); });
    return sample;
}

}  // namespace

void summarize_runs(Sample& sample, Response response, std::vector<std::string>& warnings) {
    std::vector<int> left_out;
    for (RunSample& run : sample) {
        const auto summary = summary_of(run, response);
        run.clear_lifespans();
        if (summary) {
            run.exact.push_back(*summary);
        } else {
            left_out.push_back(run.number);
        }
    }
    if (left_out.empty()) return;

    std::erase_if(sample, [](const RunSample& run) { return run.exact.empty(); });
    warnings.push_back(
        fmt::format("Left out run {}: a Weibull scale needs two different lifespans.", show_numbers(left_out)));
}

Sample runs_numbered(const Sample& sample, const std::vector<int>& numbers) {
    Sample chosen;
    std::copy_if(sample.begin(), sample.end(), std::back_inserter(chosen),
                 [&](const RunSample& run) { return is_listed(run, numbers); });
    return chosen;
}

Sample select_for(const ModelSpec& spec, const Sample& all, std::vector<std::string>& warnings) {
    Sample sample = runs_to_fit(spec, all);
    keep_programs_for(spec, sample, warnings);
    if (!handles_censoring(spec.method)) keep_complete_runs(sample, warnings);
    if (handles_censoring(spec.method)) drop_categories_without_failures(sample, warnings);
    if (spec.min_lifespan_s) keep_long_lives(sample, *spec.min_lifespan_s, warnings);
    if (spec.response != Response::specimen) summarize_runs(sample, spec.response, warnings);
    return sample;
}

}  // namespace twistbench
