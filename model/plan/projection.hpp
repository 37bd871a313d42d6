#pragma once

#include <vector>

#include "model/plan/completed_runs.hpp"
#include "model/plan/planning.hpp"
#include "model/plan/posterior.hpp"

namespace twistbench {

/// The runs that the campaign is expected to add after the planned ones, in equally likely futures. A campaign that is
/// not adaptive has one future, with no runs. The posterior is that of the completed runs.
std::vector<Settings> project_added_runs(const Planning& planning, const CompletedRuns& completed,
                                         const Posterior& posterior, const Settings& planned);

}  // namespace twistbench
