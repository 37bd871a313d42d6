#include "model/analysis.hpp"

#include <fmt/format.h>

#include <map>
#include <set>
#include <sstream>

#include "model/checks/choice.hpp"
#include "model/checks/run_checks.hpp"
#include "model/fit/model_fit.hpp"
#include "model/wording.hpp"

namespace twistbench {
namespace {

using Spans = PerFactor<std::optional<Range<double>>>;

void choose_coding(const Spans& spans, const AnalysisSpec& spec, Analysis& analysis) {
    for (const Factor factor : all_factors) {
        const auto& span = spans[factor];
        const bool varies = span && span->low < span->high;
        if (const auto& wanted = spec.factors[factor]; wanted && (wanted->range || varies)) {
            analysis.coding[factor] = Scale{wanted->transform, wanted->range ? *wanted->range : *span, wanted->b};
        } else if (varies) {
            analysis.warnings.push_back(fmt::format(
                "The {0} varies in the data but is not modelled. Give [factors.{0}] a range.", name_of(factor)));
        }
    }
}

std::string flags_text(const std::map<std::string, std::set<int>>& runs_by_flags) {
    std::map<std::string, std::vector<int>> runs_by_flag;
    for (const auto& [flags, runs] : runs_by_flags) {
        std::istringstream words{flags};
        for (std::string flag; words >> flag;)
            runs_by_flag[flag].insert(runs_by_flag[flag].end(), runs.begin(), runs.end());
    }
    std::string text;
    for (const auto& [flag, runs] : runs_by_flag)
        text += fmt::format("{}{} on run {}", text.empty() ? "" : "; ", flag, show_numbers(runs));
    return text;
}

/// Returns the levels that the usable rows span.
Spans count_rows(const RowSource& rows, Analysis& analysis) {
    Spans spans;
    std::size_t unbounded = 0;
    std::map<std::string, std::set<int>> flagged;
    rows.each([&](const SpecimenResult& row) {
        ++analysis.specimens;
        analysis.simulated |= row.simulated;
        if (!row.excluded.empty()) return void(++analysis.excluded);
        analysis.failed += row.life.outcome == Outcome::failed ? 1 : 0;
        analysis.censored += row.life.outcome == Outcome::censored ? 1 : 0;
        analysis.failed_on_rise += row.life.outcome == Outcome::failed_on_rise ? 1 : 0;
        unbounded += row.life.outcome == Outcome::failed && !row.life.high_s ? 1 : 0;
        if (!row.flags.empty()) flagged[row.flags].insert(row.run);
        if (!is_usable(row)) return;
        for (const Factor factor : all_factors) widen(spans[factor], row.stress[factor]);
    });
    if (unbounded > 0) {
        analysis.warnings.push_back(
            fmt::format("{} with no upper bound, after an outage of unknown length, can only count as censored. That "
                        "leans toward long lives.",
                        counted(unbounded, "failure")));
    }
    if (const std::string flags = flags_text(flagged); !flags.empty())
        analysis.warnings.push_back("Quality flags: " + flags + '.');
    return spans;
}

}  // namespace

Analysis analyze(const RowSource& rows, const AnalysisSpec& spec) {
    Analysis analysis{.confidence = spec.confidence};
    choose_coding(count_rows(rows, analysis), spec, analysis);
    std::size_t uncoded = 0;
    const Sample sample = group_by_run(rows, analysis.coding, uncoded);
    if (uncoded > 0)
        analysis.warnings.push_back(
            fmt::format("Left out {} without a usable level for every modelled factor.", counted(uncoded, "specimen")));
    for (const ModelSpec& model : spec.models_or_usual())
        analysis.models.push_back(fit_model(model, spec, analysis.coding, sample));
    check_runs(sample, spec, analysis);
    flag_outliers(rows, sample, analysis);
    recommend(analysis, specimens_in(sample));
    return analysis;
}

}  // namespace twistbench
