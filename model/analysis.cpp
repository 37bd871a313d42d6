#include "model/analysis.hpp"

#include <fmt/format.h>

#include <cstddef>
#include <map>
#include <set>
#include <sstream>
#include <string>
#include <utility>
#include <vector>

#include "model/breakdown/breakdown.hpp"
#include "model/checks/choice.hpp"
#include "model/checks/outliers.hpp"
#include "model/checks/run_checks.hpp"
#include "model/exposure/program_runs.hpp"
#include "model/exposure/tested_levels.hpp"
#include "model/law/failure_modes.hpp"
#include "model/law/simplest.hpp"
#include "model/law/varying_shape.hpp"
#include "model/sample.hpp"
#include "model/survey.hpp"
#include "model/wording.hpp"

namespace twistbench {
namespace {

/// The runs that have each list of quality flags.
using RunsByFlags = std::map<std::string, std::set<int>>;

void warn_of_flags(const RunsByFlags& runs_by_flags, Analysis& analysis) {
    std::map<std::string, std::vector<int>> runs_by_flag;
    for (const auto& [flags, runs] : runs_by_flags) {
        std::istringstream words{flags};
        std::string flag;
        while (words >> flag) {
            std::vector<int>& flagged = runs_by_flag[flag];
            flagged.insert(flagged.end(), runs.begin(), runs.end());
        }
    }
    if (runs_by_flag.empty()) return;

    std::vector<std::string> parts;
    parts.reserve(runs_by_flag.size());
    for (const auto& [flag, runs] : runs_by_flag) {
        parts.push_back(fmt::format("{} on run {}", flag, show_numbers(runs)));
    }
    analysis.warnings.push_back(fmt::format("Quality flags: {}.", fmt::join(parts, "; ")));
}

void count_outcome(Outcome outcome, std::size_t count, Analysis& analysis) {
    switch (outcome) {
        case Outcome::failed: analysis.failed += count; break;
        case Outcome::censored: analysis.censored += count; break;
        case Outcome::failed_on_rise: analysis.failed_on_rise += count; break;
    }
}

/// Counts the specimens by outcome and by mode, and warns of doubtful ones. Returns the levels of the usable rows.
LevelsFound survey_rows(const RowSource& rows, Analysis& analysis, FailuresByMode& modes) {
    LevelsFound found;
    std::size_t unbounded = 0;
    RunsByFlags flagged;
    Condition last_taken_in;
    rows.each([&](const SpecimenResult& row) {
        if (row.count < 1) return;
        const auto count = static_cast<std::size_t>(row.count);
        analysis.specimens += count;
        if (row.simulated) analysis.simulated = true;
        if (!row.excluded.empty()) {
            analysis.excluded += count;
            return;
        }

        count_outcome(row.life.outcome, count, analysis);
        if (row.life.outcome == Outcome::failed && !row.life.high_s) unbounded += count;
        if (!row.flags.empty()) flagged[row.flags].insert(row.run);
        if (is_usable(row)) {
            if (row.stress != last_taken_in) found.take_in(row.stress);
            last_taken_in = row.stress;
        } else if (is_usable_under_program(row)) {
            found.take_in_program(row);
        } else {
            return;
        }
        if (row.life.is_bracketed()) modes[row.mode] += count;
    });

    if (unbounded > 0) {
        analysis.warnings.push_back(
            fmt::format("{} with no upper bound, after an outage of unknown length, can only count as censored. That "
                        "leans toward long lives.",
                        counted(unbounded, "failure")));
    }
    warn_of_flags(flagged, analysis);
    return found;
}

Factors declared_of_specimen(const AnalysisSpec& spec) {
    Factors factors;
    if (!spec.factors) return factors;
    for (const auto& [factor, wanted] : *spec.factors) {
        if (wanted.scope == Scope::specimen) factors.push_back(factor);
    }
    return factors;
}

/// A table of breakdown voltages alone has nothing for the life models, and is none the worse for that.
void explain_lack_of_times(const RowSource& rows, Analysis& analysis) {
    bool has_voltages = false;
    bool has_runs_to_come = false;
    rows.each([&](const SpecimenResult& row) {
        if (row.at_end.voltage) has_voltages = true;
        if (row.life.outcome == Outcome::censored && !row.at_end.voltage) has_runs_to_come = true;
    });
    if (!has_voltages || has_runs_to_come) return;
    for (ModelResult& model : analysis.models) {
        model.reason = "a life needs times, and these are breakdown voltages alone";
    }
}

void add_missions(const AnalysisSpec& spec, ModelResult& model) {
    if (!model.predict) return;
    for (const PredictSpec& request : spec.missions) model.missions.push_back(model.predict(request));
}

void keep_runs_to_check(Sample& sample, std::vector<std::string>& warnings) {
    if (!has_program_runs(sample)) return;
    warnings.push_back(fmt::format(
        "A program moved the stress in {}. That is left out of each run's own fit, the outliers, the lack of fit, the "
        "scores and the plots of lives, and there is no check of the design.",
        show_runs(program_runs_of(sample))));
    sample = constant_runs_of(std::move(sample));
}

}  // namespace

Analysis analyze(const RowSource& rows, const AnalysisSpec& spec) {
    Analysis analysis{.confidence = spec.confidence};
    FailuresByMode modes;
    const LevelsFound found = survey_rows(rows, analysis, modes);
    analysis.coding = choose_coding(rows, found, spec, analysis.warnings);

    std::size_t uncoded = 0;
    const Factors of_specimen = declared_of_specimen(spec);
    Sample sample = group_by_run(rows, analysis.coding, uncoded, of_specimen);
    if (!found.programmed.empty()) add_program_runs(rows, analysis.coding, uncoded, of_specimen, sample);
    if (uncoded > 0) warn_of_uncoded(rows, analysis.coding, analysis.warnings);
    for (const Factor factor : analysis.coding.factors()) {
        const bool is_of_specimen = has_factor(of_specimen, factor) || varies_within_runs(sample, factor);
        analysis.scopes.set(factor, is_of_specimen ? Scope::specimen : Scope::run);
    }

    for (const ModelSpec& model : spec.models_or_usual()) {
        analysis.models.push_back(fit_supported_model(model, spec, analysis.coding, sample, analysis.models));
    }
    if (sample.empty() && uncoded == 0) explain_lack_of_times(rows, analysis);
    for (ModelResult& model : analysis.models) add_missions(spec, model);

    const std::size_t usable = specimens_in(sample);
    keep_runs_to_check(sample, analysis.warnings);
    check_runs(sample, spec, analysis);
    flag_outliers(rows, sample, analysis);
    recommend(analysis, usable);
    if (const auto offer = offer_varying_shape(analysis)) analysis.warnings.push_back(*offer);
    fit_failure_modes(rows, modes, spec, of_specimen, analysis);

    // Where all are lives at constant stress, another pass over the rows would find nothing.
    const bool has_other_rows = specimens_in(sample) + analysis.excluded < analysis.specimens;
    if (has_other_rows) analysis.breakdown = analyze_breakdown(rows, spec);
    return analysis;
}

}  // namespace twistbench
