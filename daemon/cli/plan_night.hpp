#pragma once

#include <optional>
#include <string>
#include <vector>

#include "config/campaign.hpp"
#include "daemon/cli/arguments.hpp"
#include "daemon/report/data_set.hpp"
#include "daemon/report/json.hpp"
#include "model/plan/calendar.hpp"
#include "model/plan/night_run.hpp"
#include "model/plan/planning.hpp"

/// What `plan` says of a design's runs to come and the coming night.
namespace twistbench {

struct NightPlan {
    /// The moment from which the night's times count.
    double now_s = 0;
    /// In the order of running.
    std::vector<PlannedRun> to_come;
    /// The number of the run that is on the bench.
    std::optional<int> open_run;
    /// With only the best runs, and the next one.
    ComingNight night;
};

/// Empty with no night, or with no run to come whose life can be told.
std::optional<NightPlan> plan_night(const Arguments& arguments, const DataSet& data, const Planning& planning,
                                    const Calendar& calendar, int listed_runs);
Json night_json(const NightPlan& plan);
std::string night_text(const NightPlan& plan);

}  // namespace twistbench
