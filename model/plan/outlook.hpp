#pragma once

#include <memory>
#include <optional>
#include <vector>

#include "model/plan/calendar.hpp"
#include "model/plan/completed_runs.hpp"
#include "model/plan/planning.hpp"
#include "model/plan/proposal.hpp"
#include "model/sample.hpp"

namespace twistbench {

struct Posterior;
class EarlyStopRule;
class ProgramClocks;

/// The run on the bench, or the one that waits to be loaded.
struct CurrentRun {
    Setting setting;
    /// Its cells, with their failures, and their survivors at their exposure. Empty before it has any exposure.
    Sample seen;
    int alive = 0;
    double exposure_s = 0;
    /// Until HV is on.
    double lead_s = 0;
    /// Its own, which may be infinite. With none, the campaign's.
    std::optional<double> max_exposure_s;
    /// It goes on only once somebody has loaded or resumed it.
    bool waits_for_person = false;
    /// Under a program, these stand in place of `seen`.
    LifespanTable rows;
};

/// Finish times, by simulating what is left of a campaign. It holds all that changes only when a run ends.
class FinishTimes {
public:
    /// `planned` are the runs that have not ended, the current one first.
    FinishTimes(Planning planning, const CompletedRuns& completed, const Settings& planned);
    FinishTimes(const FinishTimes&) = delete;
    FinishTimes& operator=(const FinishTimes&) = delete;
    ~FinishTimes();

    [[nodiscard]] const Planning& planning() const { return planning_; }
    /// `later` are the planned runs after the current one. With no current one, the bench is ready in `ready_s`.
    /// Working hours add the dates, and change nothing else.
    [[nodiscard]] Outlook outlook(const std::optional<CurrentRun>& on_bench, const Settings& later,
                                  const BenchTimes& times, double ready_s = 0, const Calendar& calendar = {}) const;

private:
    Planning planning_;
    std::unique_ptr<Posterior> posterior_;
    std::unique_ptr<ProgramClocks> clocks_;
    /// Null unless runs may stop early.
    std::unique_ptr<EarlyStopRule> early_stop_;
    /// The runs that the planner may add, in equally likely futures.
    std::vector<Settings> futures_;
    double used_s_;
};

}  // namespace twistbench
