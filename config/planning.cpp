#include "config/planning.hpp"

#include <algorithm>
#include <cstddef>
#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "config/planning_domain.hpp"
#include "config/suitability.hpp"
#include "model/plan/grid.hpp"
#include "model/sample.hpp"

namespace twistbench {
namespace {

/// In percent. A chamber whose humidity is switched off has the room's.
constexpr double usual_room_humidity = 50;
constexpr std::size_t most_usual_levels = 32;

PlanningDomain planning_limits(const Bench* bench) {
    PlanningDomain limits;
    if (bench == nullptr) return limits;

    for (const Factor factor : bench->factors.factors()) limits.set(factor, bench->limits_of(factor));
    // A test voltage must be clearly above what counts as discharged.
    Range<double>* const volts = limits.find(Factor::voltage);
    if (volts != nullptr && volts->low < volts->high) volts->low = 2 * bench->limits.safe_voltage.value;
    return limits;
}

/// What is wrong with every run, such as a factor that the data lack, is no reason against one of them.
std::function<bool(const Condition&)> allowed_on(const Bench& bench, const Procedure& procedure) {
    return [kept = std::make_shared<const Bench>(bench), procedure,
            of_all = objections_to_run({}, procedure, bench)](const Condition& at) {
        return std::ranges::all_of(objections_to_run(at, procedure, *kept), [&](const std::string& objection) {
            return std::ranges::find(of_all, objection) != of_all.end();
        });
    };
}

/// A threshold that is to be fitted bends the line, and costs a degree of freedom. A square does both.
Terms planning_terms(const Planning& planning, const AnalysisSpec& analysis) {
    Terms terms = planning.model.terms_for(planning.coding);
    for (const Factor factor : planning.coding.factors()) {
        const Term square = Term::product_of({factor, factor});
        const bool is_bent = has_open_threshold(factor, analysis) && has_term(terms, Term::of(factor));
        if (is_bent && !has_term(terms, square)) terms.push_back(square);
    }
    return terms;
}

Settings predicted_targets(const Planning& planning, const AnalysisSpec& analysis) {
    // These have a range only from the data, so a [[predict]] need not name them.
    Condition usual = planning.measured;
    for (const Factor factor : planning.scattered) usual.set(factor, planning.coding.at(factor).decode(0));

    Settings targets;
    for (const PredictSpec& prediction : analysis.predictions) {
        const bool has_all_levels = code(planning.coding, prediction.at.completed_by(usual)).has_value();
        if (has_all_levels) targets.push_back(planning.target(prediction.at));
    }
    return targets;
}

Settings corner_targets(const Planning& planning, FactorsToPlan factors) {
    for (const auto& [factor, levels] : factors.mix) {
        if (!has_factor(factors.scattered, factor)) factors.listed.set(factor, levels);
    }
    for (const Factor factor : factors.listed.factors()) {
        if (factor.is_category()) continue;
        const auto [low, high] = std::ranges::minmax(factors.listed.at(factor));
        factors.ranges.set(factor, {.low = std::get<double>(low), .high = std::get<double>(high)});
        factors.listed.erase(factor);
    }
    return domain_corners(planning, factors.ranges, factors.listed);
}

int specimens_for_planning(const Procedure& procedure, const RowSource& rows) {
    if (procedure.specimens > 0) return procedure.specimens;

    constexpr int usual_specimens = 6;
    std::size_t uncoded = 0;
    const Sample runs = group_by_run(rows, {}, uncoded);
    if (runs.empty()) return usual_specimens;
    return static_cast<int>(std::min<std::size_t>(most_channels, specimens_in(runs) / runs_in(runs)));
}

/// Those of the design, or with none those of the grid. Of many, an even selection.
std::vector<double> usual_levels_of(Factor factor, const Campaign& campaign, const LevelLists& grid) {
    std::vector<double> all;
    for (const PlannedRun& run : campaign.runs) {
        if (const std::optional<double> level = run.levels_at(0)[factor]) all.push_back(*level);
    }
    if (all.empty()) {
        for (const FactorLevel& level : grid.value_or(factor, {})) all.push_back(std::get<double>(level));
    }
    std::ranges::sort(all);

    const std::size_t count = std::min(all.size(), most_usual_levels);
    std::vector<double> selected;
    selected.reserve(count);
    for (std::size_t i = 0; i < count; ++i) selected.push_back(all[i * all.size() / count]);
    return selected;
}

/// What keeps the door shut is taken to go all the way back to ambient after each run.
SlowTravel travel_of(Factor factor, const Bench* bench) {
    const SlowRules rules = bench != nullptr ? bench->slow_rules(factor) : BenchFactor::usual(factor).slow;
    SlowTravel travel{.rising = rules.rate, .falling = rules.rate, .ambient = rules.ambient};
    if (door_range_of(factor, {})) travel.door = {.low = rules.ambient, .high = rules.ambient};
    if (factor.dimension() == Dimension::humidity && rules.ambient == 0) travel.ambient = usual_room_humidity;
    if (bench == nullptr) return travel;

    // Nobody waits for an oven to cool that is set by hand, or loaded with gloves. Pressure must always be let in.
    const bool is_manual = bench->control_of(factor) == Control::manual;
    if (factor == Factor::temperature) travel.stays = is_manual || bench->chamber.loads_hot;
    if (!door_range_of(factor, {})) travel.stays = is_manual;
    return travel;
}

/// A run soaks at the levels of its slow factors, and above the dew point where that is watched.
bool has_soak(const Bench& bench, const LevelLists& grid) {
    const auto is_held = [&](Factor factor) {
        return factor.is_slow() && (grid.has(factor) || bench.control_of(factor) == Control::fixed);
    };
    return bench.reads(Factor::humidity) || std::ranges::any_of(bench.factors.factors(), is_held);
}

BenchTimes bench_times_for(const Campaign& campaign, const Bench* bench, const LevelLists& grid) {
    const ChamberRules chamber = bench != nullptr ? bench->chamber : ChamberRules{};
    BenchTimes times{.reload_s = to_seconds(chamber.reload), .soak_s = to_seconds(campaign.procedure.soak)};
    if (bench != nullptr && !has_soak(*bench, grid)) times.soak_s = 0;

    for (const Factor factor : Factor::all_known()) {
        if (!factor.is_slow()) continue;
        const bool is_moved = bench == nullptr || bench->drives(factor) || bench->control_of(factor) == Control::manual;
        if (!is_moved) continue;

        SlowTravel& travel = times.slow.set(factor, travel_of(factor, bench));
        if (travel.stays) travel.usual_levels = usual_levels_of(factor, campaign, grid);
    }
    return times;
}

}  // namespace

bool has_open_threshold(Factor factor, const AnalysisSpec& analysis) {
    const std::optional<FactorSpec> spec = analysis.spec_of(factor);
    return spec && spec->transform == Transform::threshold && !spec->threshold;
}

std::optional<Range<double>> door_range_of(Factor factor, const Limits& limits) {
    if (factor == Factor::temperature) return Range<double>{limits.touch.low.value, limits.touch.high.value};
    if (factor == Factor::pressure) return limits.door_pressure;
    return std::nullopt;
}

Planning planning_for(const Campaign& campaign, const Bench* bench, const RowSource& rows) {
    const Procedure& procedure = campaign.procedure;
    const FactorsToPlan factors = factors_to_plan(campaign, bench, rows);
    Planning planning{.spec = campaign.plan,
                      .coding = factors.coding,
                      .model = planning_model(campaign).value(),
                      .confidence = campaign.analysis.confidence,
                      .of_specimen = factors.of_specimen,
                      .mix = factors.mix,
                      .scattered = factors.scattered,
                      .measured = factors.measured,
                      .specimens = specimens_for_planning(procedure, rows)};
    planning.terms = planning_terms(planning, campaign.analysis);
    planning.failures = std::min(planning.specimens, procedure.stop_at_failures.value_or(planning.specimens));
    if (procedure.max_exposure) planning.max_exposure_s = to_seconds(*procedure.max_exposure);

    // The grid takes in the levels of the targets that were asked for, so it comes before the corners stand in.
    planning.targets = predicted_targets(planning, campaign.analysis);
    planning.grid = grid_levels(planning, factors.ranges, planning_limits(bench));
    for (const auto& [factor, levels] : factors.listed) planning.grid.set(factor, levels);
    if (bench != nullptr) planning.allows = allowed_on(*bench, procedure);
    planning.candidates = candidates_of(planning);
    if (planning.targets.empty()) planning.targets = corner_targets(planning, factors);

    planning.times = bench_times_for(campaign, bench, planning.grid);
    return planning;
}

Setting setting_of(const Planning& planning, const PlannedRun& run) {
    const auto turn = static_cast<std::size_t>(std::max(run.number - 1, 0));
    if (!run.has_moving_stress()) return planning.setting_in_turn(run.stress, turn, run.by_channel);

    // The chamber goes to the first levels. A ramp starts at no voltage, which no scale can take.
    Condition at = run.levels_at(0);
    for (const auto& [factor, span] : run.program->spans()) {
        if (!factor.is_slow()) at.set(factor, span.high);
    }
    Setting setting = planning.setting_in_turn(at, turn, run.by_channel);
    setting.program = run.program;
    return setting;
}

Settings settings_of(const Planning& planning, std::span<const PlannedRun> runs) {
    Settings settings;
    settings.reserve(runs.size());
    for (const PlannedRun& run : runs) settings.push_back(setting_of(planning, run));
    return settings;
}

}  // namespace twistbench
