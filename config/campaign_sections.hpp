#pragma once

#include <optional>

#include "config/campaign.hpp"
#include "config/table.hpp"

/// The readers of a campaign file's larger sections. Each needs the factors to have been read.
namespace twistbench {

void read_designs(const Table& root, Campaign& campaign);
/// `run_count` is the highest run number that a model may name.
void read_analysis(const Table& root, int run_count, Campaign& campaign);
/// Needs the designs and the analysis too.
void read_planning(const Table& root, Campaign& campaign);

/// The first factor of `term` that the analysis leaves out.
std::optional<Factor> unmodelled_factor_in(const Term& term, const AnalysisSpec& analysis);

}  // namespace twistbench
