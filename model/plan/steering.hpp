#pragma once

#include "model/check_results.hpp"
#include "model/plan/proposal.hpp"

/// The planner's choices.
namespace twistbench {

/// A run that narrows the bounds by a smaller share is not worth doing.
inline constexpr double least_narrowing = 0.001;

/// The best next runs. Each is chosen as if those before it were done.
std::vector<Proposal> next_runs(const Planning& planning, const Sample& sample, int count,
                                const std::vector<Condition>& vetoed = {});

/// Needs an adaptive campaign.
Decision decide(const Planning& planning, const Standing& standing);

/// Why to end the open run at the breakdown that it has just had, or nothing. `standing` is without that run.
std::string reason_to_stop(const Planning& planning, const Standing& standing, const RunSample& open,
                           const Settings& planned);

/// B10 at each target in ln(minutes), as `fit` gives it. Empty while the data cannot carry the whole model.
std::vector<Interval> fitted_b10(const Planning& planning, const Sample& sample);
/// The largest factor between an estimate and one of its bounds.
double precision_of(const std::vector<Interval>& log_lives);

/// The runs that an adaptive campaign is expected to add after the planned ones, in equally likely futures.
std::vector<Settings> foresee(const Planning& planning, const Standing& standing, const Settings& planned);

}  // namespace twistbench
