#include "daemon/report/html/comparison_section.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <optional>
#include <set>

#include "daemon/report/data_factors.hpp"
#include "daemon/report/html/markup.hpp"
#include "daemon/report/phrases.hpp"
#include "model/analysis.hpp"
#include "model/fit/life_ratio.hpp"
#include "model/wording.hpp"

namespace twistbench {
namespace {

Analysis fit_same_model(const DataSet& data, const ModelResult& model, const DataSet& other) {
    // Run numbers mean nothing in the other campaign.
    ModelSpec same = model.spec;
    same.runs.clear();
    same.test.clear();
    same.bootstrap.reset();

    AnalysisSpec spec = data.campaign.analysis;
    spec.models = {same};
    spec.pooled_runs.clear();
    return analyze(other.table, spec);
}

/// The level of a factor that was held constant.
std::optional<FactorLevel> only_level(const LifespanTable& table, Factor factor) {
    std::optional<FactorLevel> only;
    for (const SpecimenResult& row : table) {
        const FactorLevel* const level = row.stress.find(factor);
        if (row.history && has_factor(row.history->program.moved(), factor)) return std::nullopt;
        if (level == nullptr) continue;
        if (only && *only != *level) return std::nullopt;
        only = *level;
    }
    return only;
}

bool levels_differ(Factor factor, const FactorLevel& ours, const FactorLevel& theirs) {
    const double* const our_number = std::get_if<double>(&ours);
    const double* const their_number = std::get_if<double>(&theirs);
    if (our_number == nullptr || their_number == nullptr) return ours != theirs;

    constexpr double tolerated_kelvins = 2;
    constexpr double tolerated_share = 0.02;
    const bool is_temperature = factor.dimension() == Dimension::temperature;
    const double tolerance = is_temperature ? tolerated_kelvins : tolerated_share * std::abs(*our_number);
    return std::abs(*our_number - *their_number) > tolerance;
}

/// How the two data sets stand to one factor.
struct ComparedFactor {
    Factor factor;
    /// The level that each held it at, if it did.
    std::optional<FactorLevel> ours;
    std::optional<FactorLevel> theirs;
    bool is_in_both = false;

    [[nodiscard]] bool is_held_apart() const { return ours && theirs && levels_differ(factor, *ours, *theirs); }

    /// The level that one held it at, where the other did not hold it.
    [[nodiscard]] std::optional<FactorLevel> one_sided_level() const {
        if (ours && theirs) return std::nullopt;
        return ours ? ours : theirs;
    }

    /// Most tables give these, so one that lacks them was probably tested at other levels. Few give the rest.
    [[nodiscard]] bool must_be_set_alike() const {
        return is_in_both || std::ranges::find(released_factors, factor) != released_factors.end();
    }
};

std::vector<ComparedFactor> compared_factors(const DataSet& data, const DataSet& other) {
    const Factors ours = factors_in(data.table);
    const Factors theirs = factors_in(other.table);
    std::set<Factor> all(ours.begin(), ours.end());
    all.insert(theirs.begin(), theirs.end());

    std::vector<ComparedFactor> compared;
    compared.reserve(all.size());
    for (const Factor factor : all) {
        compared.push_back({.factor = factor,
                            .ours = only_level(data.table, factor),
                            .theirs = only_level(other.table, factor),
                            .is_in_both = has_factor(ours, factor) && has_factor(theirs, factor)});
    }
    return compared;
}

std::optional<std::string> why_no_ratio(const DataSet& data, const DataSet& other, const Condition& at) {
    for (const ComparedFactor& compared : compared_factors(data, other)) {
        // A difference between the specimens is what is being compared.
        const Factor factor = compared.factor;
        if (factor.is_of_specimen()) continue;

        if (compared.is_held_apart()) {
            return fmt::format(
                "There is no ratio: {} was tested at {} alone and {} at {}, so the insulation is not all that differs.",
                data.name, show_named(factor, *compared.ours), other.name, show_named(factor, *compared.theirs));
        }
        if (compared.one_sided_level() && compared.must_be_set_alike() && !at.has(factor)) {
            return fmt::format(
                "There is no ratio, as the two cannot be set to the same {0}. Give both tables that column, and a "
                "[[predict]] with a {0}.",
                factor.name());
        }
    }
    return std::nullopt;
}

std::optional<std::string> level_caveat(const ComparedFactor& compared, const std::vector<Prediction>& lives) {
    const Factor factor = compared.factor;
    if (compared.is_held_apart()) {
        return fmt::format("it has {} against {}, and the ratio includes that difference.",
                           show_named(factor, *compared.theirs), show_level(factor, *compared.ours));
    }
    if (!compared.must_be_set_alike()) {
        return fmt::format("only one of the two gives its {}, so they may differ in that too.", factor.name());
    }

    const auto level = compared.one_sided_level();
    if (!level) return std::nullopt;

    const auto is_at_level = [&](const Prediction& life) {
        return life.at.has(factor) && *life.at.find(factor) == *level;
    };
    if (std::ranges::all_of(lives, is_at_level)) return std::nullopt;
    return fmt::format("one of the two was tested at {} alone, so a ratio at another {} compares unlike conditions.",
                       show_level(factor, *level), factor.name());
}

const char* ratio_verdict(const Interval& ratio) {
    if (ratio.low > 1) return "lasts longer";
    if (ratio.high < 1) return "fails sooner";
    return "no clear difference";
}

Cells ratio_cells(const char* label, const Interval& ours, const Interval& theirs) {
    const Interval ratio = life_ratio(ours, theirs);
    return {label, show_life(ours), show_life(theirs), show_interval(ratio), ratio_verdict(ratio)};
}

std::string ratio_table(const DataSet& data, const Prediction& ours, const DataSet& other, const Prediction& theirs) {
    CellRows rows{{"at " + show(ours.at), data.name, other.name, "ratio", ""}};
    if (ours.median && theirs.median) rows.push_back(ratio_cells("median", *ours.median, *theirs.median));
    if (ours.b10 && theirs.b10) rows.push_back(ratio_cells("B10", *ours.b10, *theirs.b10));
    if (has_body(rows)) return html_table(rows);

    const std::string& reason = theirs.reason.empty() ? ours.reason : theirs.reason;
    return tag("p", fmt::format("No ratio at {}: {}.", show(ours.at), reason));
}

std::string ratios_with_caveats(const DataSet& data, const std::vector<Prediction>& lives, const DataSet& other,
                                const ModelResult& their_model) {
    std::vector<std::string> caveats = their_model.warnings;
    for (const ComparedFactor& compared : compared_factors(data, other)) {
        if (const auto caveat = level_caveat(compared, lives)) caveats.push_back(*caveat);
    }
    if (!other.ignored_columns.empty()) {
        caveats.push_back(fmt::format("its columns {} are ignored.", show_ignored(other.ignored_columns)));
    }

    std::string markup;
    for (const Prediction& ours : lives) {
        const Prediction theirs = their_model.predict({.at = ours.at});
        markup += ratio_table(data, ours, other, theirs);
        caveats.insert(caveats.end(), theirs.warnings.begin(), theirs.warnings.end());
    }
    markup += note(fmt::format("The ratio is the life of {} over that of {}, from the same model fitted to each.",
                               data.name, other.name));

    for (std::string& caveat : caveats) caveat.insert(0, other.name + ": ");
    return markup + bullet_list(caveats);
}

}  // namespace

std::string comparison_section(const DataSet& data, const DataSet& other, const ModelResult& model,
                               const std::vector<Prediction>& lives) {
    const std::string title = "Compared with " + other.name;
    const Analysis analysis = fit_same_model(data, model, other);
    const ModelResult& their_model = analysis.models.front();
    if (!their_model.predict) {
        return section(title, tag("p", fmt::format("It has no estimate of life: {}.", their_model.reason)));
    }

    const std::string counts = tag("p", show_data(other.name, analysis) + '.');
    const auto obstacle = why_no_ratio(data, other, lives.front().at);
    if (obstacle) return section(title, counts + tag("p", *obstacle));

    return section(title, counts + ratios_with_caveats(data, lives, other, their_model));
}

}  // namespace twistbench
