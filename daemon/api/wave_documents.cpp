#include "daemon/api/wave_documents.hpp"

#include <cstddef>
#include <optional>
#include <string>

#include "config/oscilloscope.hpp"
#include "daemon/store/wave_measurements.hpp"
#include "model/wording.hpp"

namespace twistbench {
namespace {

Json stored_wave_json(const StoredWave& stored) {
    const Wave& wave = stored.measured.wave;
    Json json{{"run", stored.measured.run.number},
              {"at", stored.at},
              {"occasion", name_of(wave.occasion)},
              {"exposure_s", to_seconds(stored.measured.exposure)},
              {"living", wave.living}};
    for (const Factor factor : wave_factors()) {
        const std::optional<double> level = wave.levels[factor];
        json[factor.key()] = level ? level_json(factor, *level) : Json();
    }
    json["trouble"] = or_null(wave.trouble);
    return json;
}

Cells wave_headings() {
    return {"run", "occasion", "exposure", "alive", "amplitude", "frequency", "rise time", "overshoot", "trouble"};
}

Cells wave_cells(const Json& wave) {
    Cells cells{json_text(wave.at("run")), wave.at("occasion"), show_seconds(wave.at("exposure_s").get<double>()),
                json_text(wave.at("living"))};
    for (const Factor factor : wave_factors()) {
        const Json& level = wave.at(factor.key());
        cells.push_back(level.is_null() ? "" : show(factor, level.get<double>() * factor.unit().worth));
    }
    cells.push_back(wave.at("trouble").is_null() ? "" : wave.at("trouble").get<std::string>());
    return cells;
}

bool is_routine_wave(const Json& wave) {
    return wave.at("occasion").get<std::string>() == name_of(WaveOccasion::routine);
}

}  // namespace

Json waves_json(Database& database, const StoredCampaign& campaign) {
    return {{"campaign", campaign.name}, {"waves", list_of(waves_of(database, campaign.id), stored_wave_json)}};
}

CellRows wave_rows(const Json& document) {
    CellRows rows{wave_headings()};
    for (const Json& wave : document.at("waves")) rows.push_back(wave_cells(wave));
    return rows;
}

CellRows chief_wave_rows(const Json& document) {
    const Json& waves = document.at("waves");
    CellRows rows{wave_headings()};
    for (std::size_t i = 0; i < waves.size(); ++i) {
        const bool routine_follows = i + 1 < waves.size() && is_routine_wave(waves[i + 1]);
        if (!is_routine_wave(waves[i]) || !routine_follows) rows.push_back(wave_cells(waves[i]));
    }
    return rows;
}

}  // namespace twistbench
