#pragma once

#include <optional>
#include <string>
#include <vector>

#include "daemon/report/json.hpp"
#include "model/breakdown/ramp_levels.hpp"

namespace twistbench {

/// The ramps that were made at one set of levels, and what follows from them.
struct RampProposal {
    Condition levels;
    std::vector<BreakdownSample> ramps;
    /// Empty when their breakdowns do not show the scatter.
    std::optional<RampAnswer> answer;
};

struct RampPlan {
    std::vector<RampProposal> proposals;
    double confidence = 0.95;
    bool simulated = false;
    std::vector<std::string> notes;
};

std::string ramp_plan_text(const std::string& name, const RampPlan& plan);
Json ramp_plan_json(const RampPlan& plan);

}  // namespace twistbench
