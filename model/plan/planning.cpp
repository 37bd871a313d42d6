#include "model/plan/planning.hpp"

#include <algorithm>

namespace twistbench {
namespace {

/// A run's cost to the planner grows with its cells, so a balanced part of a larger mix stands for it all.
constexpr std::size_t most_cells_of_mix = 12;

/// Each of `own_levels` stands for an equal share of the run's specimens.
std::vector<PlannedCell> cells_with(const Planning& planning, const Condition& at,
                                    const std::vector<Condition>& own_levels) {
    std::vector<PlannedCell> cells;
    for (const Condition& own : own_levels) {
        const Point point = planning.point_of(own.completed_by(at));
        auto cell = std::ranges::find(cells, point, &PlannedCell::point);
        if (cell == cells.end()) cell = cells.insert(cell, {.point = point});
        cell->specimens += planning.specimens / static_cast<double>(own_levels.size());
    }
    return cells;
}

}  // namespace

Settings without_programs(Settings runs) {
    std::erase_if(runs, [](const Setting& run) { return run.program != nullptr; });
    return runs;
}

Point Planning::point_of(const Condition& at) const {
    Point point;
    for (const auto& [factor, scale] : coding) {
        const FactorLevel* const level = at.has(factor) ? at.find(factor) : measured.find(factor);
        if (level == nullptr) continue;

        const double coded = scale.code_level(*level);
        if (!std::isfinite(coded)) return {};
        point.set(factor, coded);
    }
    return point;
}

Setting Planning::setting(const Condition& at) const {
    std::size_t cells = std::min(count_combinations(mix), most_cells_of_mix);
    for (const auto& [factor, levels] : mix) cells = std::max(cells, levels.size());
    const std::vector<Condition> own_levels = deal_to_channels(mix, static_cast<int>(cells), 0);
    return {.at = at, .point = point_of(at), .cells = cells_with(*this, at, own_levels)};
}

Setting Planning::setting_in_turn(const Condition& at, std::size_t turn,
                                  const std::vector<Condition>& by_channel) const {
    std::vector<Condition> own_levels = deal_to_channels(mix, specimens, turn);
    for (std::size_t i = 0; i < std::min(own_levels.size(), by_channel.size()); ++i) {
        own_levels[i] = by_channel[i].completed_by(own_levels[i]);
    }
    return {.at = at, .point = point_of(at), .cells = cells_with(*this, at, own_levels)};
}

std::size_t Planning::count_run_terms(const Terms& some) const {
    const auto is_of_run = [&](const Term& term) {
        return std::ranges::none_of(of_specimen, [&](Factor factor) { return term.power(factor) > 0; });
    };
    return static_cast<std::size_t>(std::ranges::count_if(some, is_of_run));
}

}  // namespace twistbench
