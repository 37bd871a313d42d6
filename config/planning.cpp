#include "config/planning.hpp"

#include <map>

#include "model/design.hpp"

namespace twistbench {
namespace {

using Spans = PerFactor<std::optional<Range<double>>>;

/// Levels of each factor that a run may have. Temperature has more, as it sets a run's cost.
constexpr PerFactor<int> grid_steps{{4, 4, 8}};

Spans spanned_by(const Campaign& campaign, const LifespanTable& table) {
    Spans spans;
    for (const Factor factor : all_factors) {
        const auto& spec = campaign.analysis.factors[factor];
        for (const PlannedRun& run : campaign.runs) widen(spans[factor], condition_of(run.stress)[factor]);
        if (!spans[factor] && spec) spans[factor] = spec->range;
        if (!spans[factor]) widen(spans[factor], campaign.held[factor]);
        if (!spans[factor]) spans[factor] = span_of(table, factor);
    }
    return spans;
}

/// Evenly spaced after the factor's transform. A factor that is not modelled stays at one level, or has none.
std::vector<std::optional<double>> levels_of(Factor factor, const std::optional<Scale>& scale,
                                             std::optional<Range<double>> range, const Bench* bench, int steps) {
    if (!range) return {std::nullopt};
    if (bench != nullptr) {
        const Range<double> limits = bench->limits.range(factor);
        const double least = factor == Factor::voltage ? 2 * bench->limits.safe_voltage.value : limits.low;
        range = {std::max(range->low, least), std::min(range->high, limits.high)};
        if (range->low > range->high) return {};
    }
    if (!scale || range->low == range->high) return {range->low};
    std::vector<std::optional<double>> levels;
    for (int step = 0; step <= steps; ++step) {
        double level = settable_level(factor, {scale->transform, *range, scale->b}, 2.0 * step / steps - 1);
        const double round = factor == Factor::temperature ? 1 : std::pow(10, std::floor(std::log10(level)) - 2);
        if (step > 0 && step < steps) level = std::clamp(round * std::round(level / round), range->low, range->high);
        if (std::isfinite(scale->code(level))) levels.emplace_back(level);
    }
    return levels;
}

/// `steps` of 1 gives the corners. `also` are further levels, which are used where they lie inside the domain.
Settings grid(const Planning& planning, const Spans& domain, const Bench* bench, PerFactor<int> steps,
              const Settings& also) {
    std::vector<Condition> conditions{{}};
    for (const Factor factor : all_factors) {
        auto levels = levels_of(factor, planning.coding[factor], domain[factor], bench, steps[factor]);
        for (const Setting& own : std::span{also}.first(std::min<std::size_t>(also.size(), 3))) {
            const auto place = std::lower_bound(levels.begin(), levels.end(), own.at[factor]);
            if (place != levels.begin() && place != levels.end() && *place != own.at[factor])
                levels.insert(place, own.at[factor]);
        }
        for (Condition condition : std::exchange(conditions, {})) {
            for (const auto level : levels) {
                condition[factor] = level;
                conditions.push_back(condition);
            }
        }
    }
    Settings settings(conditions.size());
    std::transform(conditions.begin(), conditions.end(), settings.begin(),
                   [&](const Condition& at) { return planning.setting(at); });
    return settings;
}

int usual_run_size(const LifespanTable& table) {
    std::size_t uncoded = 0;
    const Sample runs = group_by_run(table, {}, uncoded);
    return runs.empty() ? 6 : std::min(most_channels, static_cast<int>(specimens_in(runs) / runs.size()));
}

}  // namespace

Planning planning_for(const Campaign& campaign, const Bench* bench, const LifespanTable& table) {
    const Procedure& procedure = campaign.procedure;
    Planning planning{
        .spec = campaign.plan, .model = planning_model(campaign).value(), .confidence = campaign.analysis.confidence};
    Spans domain = spanned_by(campaign, table);
    for (const Factor factor : all_factors) {
        const auto& spec = campaign.analysis.factors[factor];
        if (campaign.plan.domain[factor]) domain[factor] = campaign.plan.domain[factor];
        if (const auto range = spec && spec->range ? spec->range : domain[factor];
            spec && range && range->low < range->high)
            planning.coding[factor] = Scale{spec->transform, *range, spec->b};
    }
    planning.terms = planning.model.terms_for(modelled_factors(planning.coding));
    for (const PredictSpec& wish : campaign.analysis.predictions) {
        if (code(planning.coding, wish.at)) planning.targets.push_back(planning.setting(wish.at));
    }
    planning.candidates = grid(planning, domain, bench, grid_steps, planning.targets);
    if (planning.targets.empty()) planning.targets = grid(planning, domain, nullptr, {{1, 1, 1}}, {});
    planning.specimens = procedure.specimens > 0 ? procedure.specimens : usual_run_size(table);
    planning.failures = std::min(planning.specimens, procedure.stop_at_failures.value_or(planning.specimens));
    if (procedure.max_exposure) planning.max_exposure_s = to_seconds(*procedure.max_exposure);
    const ChamberRules chamber = bench != nullptr ? bench->chamber : ChamberRules{};
    planning.times = {to_seconds(chamber.reload),
                      to_seconds(procedure.soak),
                      chamber.rate,
                      chamber.rate,
                      chamber.ambient.value,
                      {chamber.ambient.value, chamber.ambient.value}};
    return planning;
}

Standing standing_of(const Planning& planning, const RowSource& rows) {
    std::size_t uncoded = 0;
    Standing standing{group_by_run(rows, planning.coding, uncoded)};
    // Excluded specimens have taken their time too.
    std::map<std::tuple<int, std::string, Condition>, double> longest;
    rows.each([&](const SpecimenResult& row) {
        double& exposure = longest[{row.run, row.bench, row.stress}];
        exposure = std::max(exposure, row.life.value_s);
    });
    for (const auto& [run, exposure] : longest)
        standing.used_s += planning.times.overhead(std::get<Condition>(run)) + exposure;
    standing.runs = static_cast<int>(longest.size());
    return standing;
}

Settings settings_of(const Planning& planning, std::span<const PlannedRun> runs) {
    Settings settings(runs.size());
    std::transform(runs.begin(), runs.end(), settings.begin(),
                   [&](const PlannedRun& run) { return planning.setting(condition_of(run.stress)); });
    return settings;
}

}  // namespace twistbench
