#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include "daemon/records/records.hpp"
#include "daemon/store/sqlite.hpp"

/// What the oscilloscope has measured, or missed.
namespace twistbench {

struct StoredWave {
    std::string at;
    WaveMeasured measured;
};

/// `run` is the run's id. A repeat of a commit adds nothing.
void insert_wave(Database& database, std::int64_t run, const StoredWave& stored);
/// In the order of measuring.
std::vector<StoredWave> waves_of(Database& database, CampaignId campaign);

}  // namespace twistbench
