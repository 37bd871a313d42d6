#include "daemon/api/chart_json.hpp"

#include <fmt/format.h>

#include <map>
#include <string>
#include <vector>

#include "config/problems.hpp"
#include "config/text.hpp"
#include "daemon/api/factor_json.hpp"
#include "daemon/report/checks_json.hpp"
#include "daemon/report/run_cells.hpp"
#include "daemon/store/run_traces.hpp"
#include "model/checks/ranks.hpp"
#include "model/observation.hpp"
#include "model/wording.hpp"

namespace twistbench {
namespace {

/// About as many as a chart has pixels across.
constexpr int trace_slices = 500;

Json trace_line_json(Factor factor, const PerFactor<TraceLine>& lines) {
    return list_of(lines.value_or(factor, {}), [&](const TracePoint& point) {
        return Json::array({point.at_ms, point.value ? level_json(factor, *point.value) : Json()});
    });
}

std::vector<Observation> lives_in(const std::vector<Ranked>& ranked) {
    std::vector<Observation> lives;
    lives.reserve(ranked.size());
    for (const Ranked& one : ranked) lives.push_back({.value = one.value, .failed = one.share.has_value()});
    return lives;
}

Json ranked_lives_json(const std::string& name, const std::vector<Observation>& lives) {
    const std::vector<Ranked> ranked = rank_with_near_ties(lives);
    const auto point_json = [](const Ranked& specimen) {
        return Json{{"lifespan_s", specimen.value}, {"share_failed", or_null(specimen.share)}};
    };
    return {{"name", name}, {"points", list_of(ranked, point_json)}, {"scale", nullptr}, {"shape", nullptr}};
}

Condition levels_apart(const RunSummary& cell, RunCells run) {
    Condition own = cell.stress;
    for (const Factor shared : shared_levels(run).factors()) own.erase(shared);
    return own;
}

std::string name_of_series(const Condition& levels) {
    return levels.empty() ? "" : show(levels);
}

Json series_by_cell_json(RunCells run) {
    return list_of(run, [&](const RunSummary& cell) {
        Json json = ranked_lives_json(name_of_series(levels_apart(cell, run)), lives_in(cell.ranked));
        if (cell.scale_s && cell.shape) {
            json["scale"] = life_json(*cell.scale_s);
            json["shape"] = interval_json(*cell.shape);
        }
        return json;
    });
}

/// Where each specimen has a thickness of its own, say, only the categories tell the series apart, and none is fitted.
Json series_by_category_json(RunCells run) {
    std::map<std::string, std::vector<Observation>> lives_by_name;
    for (const RunSummary& cell : run) {
        Condition categories = levels_apart(cell, run);
        for (const Factor factor : categories.factors()) {
            if (!factor.is_category()) categories.erase(factor);
        }
        std::vector<Observation>& lives = lives_by_name[name_of_series(categories)];
        for (const Observation& life : lives_in(cell.ranked)) lives.push_back(life);
    }

    Json series = Json::array();
    for (const auto& [name, lives] : lives_by_name) series.push_back(ranked_lives_json(name, lives));
    return series;
}

std::optional<int> highest_run_with_failure(const Analysis& analysis) {
    std::optional<int> highest;
    for (const RunSummary& cell : analysis.checks.runs) {
        if (cell.failures > 0 && cell.number >= highest.value_or(cell.number)) highest = cell.number;
    }
    return highest;
}

}  // namespace

Json traces_json(Database& database, const StoredCampaign& campaign, std::optional<int> run) {
    if (!run) throw BadInput{"Say which run, as in ?run=3."};
    const std::optional<RunTraces> traces =
        traces_of_run(database, {.campaign = campaign.id, .number = *run}, trace_slices);
    if (!traces) {
        throw BadInput{fmt::format("Run {} of {} was not loaded on this bench, so it has no traces.", *run,
                                   in_quotes(campaign.name))};
    }

    Json factors = Json::array();
    for (const Factor factor : traces->readings.factors()) {
        Json json = factor_json(factor);
        json["slow"] = factor.is_slow();
        json["readings"] = trace_line_json(factor, traces->readings);
        json["setpoints"] = trace_line_json(factor, traces->setpoints);
        factors.push_back(json);
    }
    return {{"campaign", campaign.name},  {"run", *run},       {"from_ms", traces->from_ms}, {"to_ms", traces->to_ms},
            {"samples", traces->samples}, {"factors", factors}};
}

Json weibull_plot_json(const StoredCampaign& campaign, const Analysis& analysis, std::optional<int> run) {
    if (!run) run = highest_run_with_failure(analysis);
    Json json{{"campaign", campaign.name},
              {"run", or_null(run)},
              {"confidence", analysis.confidence},
              {"mixes_levels", false},
              {"series", Json::array()}};
    if (!run) return json;

    for (const RunCells cells : cells_by_run(analysis)) {
        if (cells.front().number != *run) continue;
        const bool mixes_levels = cells.size() > 1 && is_of_single_specimens(cells);
        if (mixes_levels) json["mixes_levels"] = true;

        // Pooled benches may each have a run of this number.
        const Json series = mixes_levels ? series_by_category_json(cells) : series_by_cell_json(cells);
        for (const Json& one : series) json["series"].push_back(one);
    }
    return json;
}

}  // namespace twistbench
