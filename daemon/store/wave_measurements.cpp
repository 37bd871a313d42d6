#include "daemon/store/wave_measurements.hpp"

#include <utility>

#include "config/oscilloscope.hpp"
#include "config/text.hpp"

namespace twistbench {
namespace {

Wave wave_in(const Rows& row) {
    const std::string name = row.text("occasion");
    const auto occasion = named<WaveOccasion>(name);
    if (!occasion) throw StoreError{"a stored wave has the unknown occasion " + in_quotes(name)};

    Wave wave{.occasion = *occasion, .living = row.integer("living")};
    wave.levels.set_or_erase(amplitude_factor(), row.maybe_real("amplitude_v"));
    wave.levels.set_or_erase(Factor::frequency, row.maybe_real("frequency_hz"));
    wave.levels.set_or_erase(Factor::rise_time, row.maybe_real("rise_time_s"));
    wave.levels.set_or_erase(overshoot_factor(), row.maybe_real("overshoot"));
    if (!row.is_null("trouble")) wave.trouble = row.text("trouble");
    return wave;
}

}  // namespace

void insert_wave(Database& database, std::int64_t run, const StoredWave& stored) {
    constexpr const char* sql = R"sql(
        INSERT OR IGNORE INTO wave_measurements
            (run_id, at, occasion, exposure_s, living, amplitude_v, frequency_hz, rise_time_s, overshoot, trouble)
        VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?))sql";
    const Wave& wave = stored.measured.wave;
    database.run(sql, run, stored.at, name_of(wave.occasion), to_seconds(stored.measured.exposure), wave.living,
                 wave.levels[amplitude_factor()], wave.levels[Factor::frequency], wave.levels[Factor::rise_time],
                 wave.levels[overshoot_factor()], wave.trouble);
}

std::vector<StoredWave> waves_of(Database& database, CampaignId campaign) {
    constexpr const char* sql = R"sql(
        SELECT number, at, occasion, exposure_s, living, amplitude_v, w.frequency_hz AS frequency_hz, rise_time_s,
               overshoot, trouble
        FROM runs r JOIN wave_measurements w ON w.run_id = r.id
        WHERE campaign_id = ?
        ORDER BY w.id)sql";
    std::vector<StoredWave> waves;
    for (Rows rows = database.query(sql, campaign); rows.next();) {
        WaveMeasured measured{.run = {.campaign = campaign, .number = rows.integer("number")},
                              .exposure = from_seconds(rows.real("exposure_s")),
                              .wave = wave_in(rows)};
        waves.push_back({.at = rows.text("at"), .measured = std::move(measured)});
    }
    return waves;
}

}  // namespace twistbench
