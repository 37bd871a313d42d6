#pragma once

#include <functional>

#include "model/check_results.hpp"
#include "model/plan/proposal.hpp"
#include "model/random.hpp"

/// Campaigns carried out on paper, with the planner's own choices.
namespace twistbench {

/// The lives, in seconds, of one run's specimens.
using LifeSource = std::function<std::vector<double>(const Setting&, Random&)>;

struct Rehearsal {
    Standing standing;
    /// Whether the runs ever contradicted the model's form.
    bool doubted = false;
};

/// Runs the design under the stop rules, and then the adaptive part, if there is one.
Rehearsal rehearse(const Planning& planning, const Settings& design, const LifeSource& lives, Random& random);

/// One life law that the guess under [prior] allows.
LifeSource draw_from_prior(const Planning& planning, Random& random);

/// What a design will give: the median of each figure over the rehearsals, and its 90 % range.
struct Prospect {
    int campaigns = 0;
    Interval time_s, runs;
    /// The factor between B10 and its farther bound; infinite where the model cannot be fitted.
    Interval precision;
    /// The share in which the scatter between runs cannot be estimated, so that the bounds are too narrow.
    double too_few_runs = 0;
};

Prospect prospect_of(const Planning& planning, const Settings& design, const std::function<LifeSource(Random&)>& law,
                     int campaigns);

/// The longest time in a run, in seconds.
double exposure_of(const RunSample& run);

}  // namespace twistbench
