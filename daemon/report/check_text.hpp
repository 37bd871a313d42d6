#pragma once

#include <string>

#include "config/bench.hpp"
#include "config/campaign.hpp"
#include "config/program_suitability.hpp"
#include "model/plan/calendar.hpp"

/// What `check` says of a file that is sound.
namespace twistbench {

std::string bench_text(const Bench& bench);
/// With a bench, the duration allows for its chamber. With working hours, it also comes as dates.
std::string campaign_text(const Campaign& campaign, const Bench* bench, const Calendar& calendar = {});
/// The part of that which lists the segments of each program.
std::string programs_text(const Campaign& campaign);
/// For a campaign that suits the bench: that it does, and what the operator and the bench add to its runs.
std::string suits_text(const Campaign& campaign, const Bench& bench, const MeasuredChamberRates& rates = {});

}  // namespace twistbench
