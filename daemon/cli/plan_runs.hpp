#pragma once

#include <cmath>
#include <optional>
#include <string>
#include <vector>

#include "daemon/cli/arguments.hpp"
#include "daemon/cli/plan_night.hpp"
#include "daemon/report/data_set.hpp"
#include "daemon/report/json.hpp"
#include "model/plan/calendar.hpp"
#include "model/plan/planning.hpp"
#include "model/plan/proposal.hpp"
#include "model/plan/rehearsal.hpp"

/// `plan` on lives, or on a design: the best next runs at constant stress.
namespace twistbench {

struct Plan {
    std::vector<Proposal> runs;
    /// The present factor between B10 and its bounds.
    double precision = INFINITY;
    std::optional<RehearsalSummary> design;
    std::vector<std::string> notes;
    bool simulated = false;
    Calendar calendar;
    std::optional<NightPlan> night;
};

Plan plan_for(const Arguments& arguments, const DataSet& data, const Planning& planning, const Calendar& calendar);

// plan_runs_output.cpp
Json plan_json(const Plan& plan);
std::string plan_text(const std::string& name, const Planning& planning, const Plan& plan);

}  // namespace twistbench
