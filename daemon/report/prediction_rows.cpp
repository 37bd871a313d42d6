#include "daemon/report/prediction_rows.hpp"

#include <fmt/format.h>

#include <cmath>
#include <cstddef>
#include <optional>
#include <string>

#include "daemon/report/phrases.hpp"
#include "model/wording.hpp"

namespace twistbench {
namespace {

/// All the lives of a prediction are in one unit, so that they can be compared at a glance.
TimeUnit unit_of_lives(const Prediction& prediction) {
    const Interval life = prediction.b10.value_or(*prediction.median);
    return life_unit_for(std::isfinite(life.value) ? life.value : life.low);
}

std::string quantile_name(double share_failed) {
    return share_failed == 0.5 ? "median" : fmt::format("B{:g}", 100 * share_failed);
}

std::optional<WantedLevel> wanted_level_of(const Prediction& prediction) {
    if (prediction.wanted_level || !prediction.highest_voltage) return prediction.wanted_level;
    return WantedLevel{.level = *prediction.highest_voltage};
}

Cells wanted_level_cells(const WantedLevel& wanted, const Prediction& prediction) {
    return {fmt::format("{} {}", wanted.shortens_life ? "highest" : "lowest", wanted.factor.name()),
            fmt::format("{} for a {} of {}", show_levels(wanted.factor, wanted.level),
                        quantile_name(prediction.wanted_quantile), show_life(prediction.wanted_life_s))};
}

void add_local_figures(const Prediction& prediction, CellRows& rows) {
    if (prediction.new_run) {
        rows.push_back({"mean of one more run", show_life(*prediction.new_run, unit_of_lives(prediction))});
    }
    if (prediction.acceleration) {
        rows.push_back({"acceleration factor", fmt::format("{} against {}", show_interval(*prediction.acceleration),
                                                           show(rounded_levels(prediction.compared_with)))});
    }
    if (prediction.endurance_exponent) {
        rows.push_back({"endurance exponent here", show_interval(*prediction.endurance_exponent)});
    }
}

void add_phases(const Mission& mission, CellRows& rows) {
    for (std::size_t i = 0; i < mission.phases.size(); ++i) {
        const MissionPhase& phase = mission.phases[i];
        rows.push_back(
            {fmt::format("phase {}", i + 1), fmt::format("{:.4g} % at {}", 100 * phase.share, show(phase.at))});
        if (phase.damage_share) rows.back().push_back(fmt::format("{:.1f} % of the damage", 100 * *phase.damage_share));
    }
}

}  // namespace

std::string show_where(const Prediction& prediction) {
    if (!prediction.mission) return "at " + show(prediction.at);
    if (prediction.mission->name.empty()) return "under the mission";
    return "under the mission " + prediction.mission->name;
}

CellRows prediction_rows(const Prediction& prediction, LifeRows which) {
    if (!prediction.median) return {};

    CellRows rows;
    const TimeUnit unit = unit_of_lives(prediction);
    const auto add_life = [&](double share_failed, const Interval& life, const std::optional<Interval>& classical) {
        rows.push_back({quantile_name(share_failed), show_life(life, unit)});
        if (classical) rows.back().push_back("classical " + show_life(*classical, unit));
    };
    add_life(0.5, *prediction.median, prediction.classical_median);
    if (prediction.b10) add_life(0.1, *prediction.b10, prediction.classical_b10);
    for (const Prediction::At& quantile : prediction.quantiles) {
        const bool is_given_above = quantile.given == 0.5 || quantile.given == 0.1;
        if (!is_given_above) add_life(quantile.given, quantile.result, quantile.classical);
    }

    for (const Prediction::At& survival : prediction.survival) {
        Interval share = survival.result;
        // Where nothing has failed, a share of one is no estimate.
        if (std::isinf(prediction.median->value)) share.value = HUGE_VAL;
        rows.push_back({"surviving " + show_life(survival.given), show_share(share, prediction.bounds)});
        if (survival.classical) {
            rows.back().push_back("classical " + show_share(*survival.classical, prediction.bounds));
        }
    }

    if (const auto wanted = wanted_level_of(prediction)) rows.push_back(wanted_level_cells(*wanted, prediction));
    if (prediction.shape) rows.push_back({"Weibull shape here", show_interval(*prediction.shape)});
    if (prediction.mission) add_phases(*prediction.mission, rows);
    if (which == LifeRows::all) add_local_figures(prediction, rows);
    return rows;
}

}  // namespace twistbench
