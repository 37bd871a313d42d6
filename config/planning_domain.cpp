#include "config/planning_domain.hpp"

#include <algorithm>
#include <cmath>
#include <map>
#include <optional>
#include <set>
#include <string>
#include <utility>
#include <vector>

#include "model/survey.hpp"

namespace twistbench {
namespace {

/// Two levels at ± this have the variance of levels that are spread evenly over the coded range.
const double code_of_even_spread = 1 / std::sqrt(3.0);

struct LevelsInRows {
    LevelsFound found;
    /// The factors in which the specimens of a run differ.
    std::set<Factor> within_runs;
};

LevelsInRows survey_rows(const RowSource& rows) {
    LevelsInRows levels;
    std::map<std::pair<int, std::string>, Condition> first_of_run;
    rows.each([&](const SpecimenResult& row) {
        levels.found.take_in(row.stress);
        const Condition& first = first_of_run.try_emplace({row.run, row.bench}, row.stress).first->second;
        for (const auto& [factor, level] : row.stress) {
            // Rows that differ in these were not in the chamber together, whatever their numbers say.
            const bool is_released = std::ranges::find(released_factors, factor) != released_factors.end();
            if (is_released || factor.is_slow()) continue;
            if (first.has(factor) && *first.find(factor) != level) levels.within_runs.insert(factor);
        }
    });
    return levels;
}

/// Hardly any damage is done in the lowest quarter of a ramp, and its foot may be at no voltage.
void take_in_program(LevelsFound& found, const Program& program) {
    for (const auto& [factor, span] : program.spans()) {
        const double low = program.type == ProgramType::ramp ? std::max(span.low, span.high / 4) : span.low;
        found.take_in({{.factor = factor, .value = low}});
        found.take_in({{.factor = factor, .value = span.high}});
    }
}

/// Whether the data have a say in any factor.
bool leaves_factors_open(const Campaign& campaign) {
    return campaign.runs.empty() || !campaign.measured.empty() || !campaign.procedure.given_at_load.empty();
}

class FactorPlanner {
public:
    FactorPlanner(const Campaign& campaign, const Bench* bench, const RowSource& rows)
        : campaign_{campaign},
          bench_{bench},
          data_{leaves_factors_open(campaign) ? survey_rows(rows) : LevelsInRows{}} {
        std::set<const Program*> taken_in;
        for (const PlannedRun& run : campaign.runs) {
            designed_.take_in(run.stress);
            if (run.program && taken_in.insert(run.program.get()).second) take_in_program(designed_, *run.program);
        }
    }

    FactorsToPlan plan() {
        for (const Factor factor : factors()) {
            if (is_of_specimen(factor)) {
                add_of_specimen(factor);
            } else if (is_measured(factor)) {
                add_measured(factor);
            } else if (is_set(factor)) {
                add_of_run(factor);
            }
        }
        return plan_;
    }

private:
    /// A campaign that gives a factor no level says nothing of its unit, or of whether it is a category.
    [[nodiscard]] std::set<Factor> factors() const {
        std::set<Factor> all;
        for (const Factor factor : campaign_.coding().factors()) all.insert(factor);
        for (const Factor factor : data_.found.spans.factors()) all.insert(factor);
        for (const Factor factor : data_.found.categories.factors()) all.insert(factor);
        for (const Factor factor : campaign_.plan.domain.factors()) all.insert(factor);
        for (const Factor factor : campaign_.factors()) all.insert(factor);
        return all;
    }

    [[nodiscard]] bool is_of_specimen(Factor factor) const {
        const std::optional<FactorSpec> spec = campaign_.analysis.spec_of(factor);
        if (spec && spec->scope == Scope::specimen) return true;
        return campaign_.runs.empty() && data_.within_runs.contains(factor);
    }

    [[nodiscard]] bool is_measured(Factor factor) const {
        if (has_factor(campaign_.measured, factor)) return true;
        return campaign_.runs.empty() && bench_ != nullptr && bench_->control_of(factor) == Control::measured;
    }

    /// The rows also have what their bench had fixed, or only read.
    [[nodiscard]] bool is_set(Factor factor) const {
        if (!campaign_.runs.empty()) return campaign_.runs.front().levels_at(0).has(factor);
        if (bench_ == nullptr || bench_->factors.has(factor) || factor.is_of_specimen()) return true;
        return scale_of(factor, range_of(factor)).has_value();
    }

    /// The first that there is of: [plan], the design's levels, the factor's range, its held level, the data's levels.
    [[nodiscard]] std::optional<Range<double>> range_of(Factor factor) const {
        if (const auto planned = campaign_.plan.domain.get(factor)) return planned;
        if (const auto designed = designed_.spans.get(factor)) return designed;

        const std::optional<FactorSpec> spec = campaign_.analysis.spec_of(factor);
        if (spec && spec->range) return spec->range;
        if (const std::optional<double> held = campaign_.held[factor]) return Range<double>{*held, *held};
        return data_.found.spans.get(factor);
    }

    [[nodiscard]] std::vector<std::string> categories_of(Factor factor) const {
        if (const auto held = campaign_.held.category(factor)) return {std::string{*held}};
        const std::optional<FactorSpec> spec = campaign_.analysis.spec_of(factor);
        if (spec && !spec->categories.empty()) return spec->categories;

        std::vector<std::string> found =
            designed_.categories.value_or(factor, data_.found.categories.value_or(factor, {}));
        if (found.size() > most_found_categories) found.resize(1);
        return found;
    }

    /// Empty for a factor that is not modelled, or that has only one level.
    [[nodiscard]] std::optional<Scale> scale_of(Factor factor, std::optional<Range<double>> range) const {
        const std::optional<FactorSpec> spec = campaign_.analysis.spec_of(factor);
        if (!spec || plan_.coding.size() == most_factors) return std::nullopt;
        if (factor.is_category()) {
            std::vector<std::string> categories = categories_of(factor);
            if (categories.size() < 2) return std::nullopt;
            return Scale{.categories = std::move(categories)};
        }

        if (spec->range) range = spec->range;
        if (!range || range->low >= range->high) return std::nullopt;
        Scale scale = spec->scale_over(*range);
        if (!std::isfinite(scale.transformed(range->low))) scale.transform = Transform::linear;
        return scale;
    }

    /// Null for a factor that is not modelled.
    const Scale* add_scale(Factor factor) {
        plan_.coding.set_or_erase(factor, scale_of(factor, range_of(factor)));
        return plan_.coding.find(factor);
    }

    void add_of_run(Factor factor) {
        add_scale(factor);
        const std::optional<Range<double>> range = range_of(factor);
        if (factor.is_category()) {
            const std::vector<std::string> all = categories_of(factor);
            std::vector<FactorLevel> levels = campaign_.plan.categories.value_or(factor, {all.begin(), all.end()});
            if (!levels.empty()) plan_.listed.set(factor, std::move(levels));
        } else if (campaign_.levels.has(factor) && !campaign_.plan.domain.has(factor)) {
            std::ranges::sort(plan_.listed.set(factor, campaign_.levels.at(factor)));
        } else if (range) {
            plan_.ranges.set(factor, *range);
        }
    }

    void add_measured(Factor factor) {
        const Scale* const scale = add_scale(factor);
        if (scale == nullptr) return;

        Scale as_read = *scale;
        as_read.range = data_.found.spans.value_or(factor, scale->range);
        const double usual = as_read.decode(0);
        plan_.measured.set(factor, std::isfinite(scale->code(usual)) ? usual : scale->decode(0));
    }

    void add_of_specimen(Factor factor) {
        plan_.of_specimen.push_back(factor);
        const Scale* const scale = add_scale(factor);
        if (scale == nullptr) return;

        if (campaign_.levels.has(factor)) {
            plan_.mix.set(factor, campaign_.levels.at(factor));
        } else if (factor.is_category()) {
            plan_.mix.set(factor, {scale->categories.begin(), scale->categories.end()});
        } else {
            plan_.mix.set(factor, {scale->decode(-code_of_even_spread), scale->decode(code_of_even_spread)});
            plan_.scattered.push_back(factor);
        }
    }

    const Campaign& campaign_;
    const Bench* bench_;
    LevelsInRows data_;
    LevelsFound designed_;
    FactorsToPlan plan_;
};

}  // namespace

FactorsToPlan factors_to_plan(const Campaign& campaign, const Bench* bench, const RowSource& rows) {
    return FactorPlanner{campaign, bench, rows}.plan();
}

}  // namespace twistbench
