#pragma once

#include <vector>

#include "model/condition.hpp"
#include "model/plan/planning.hpp"
#include "model/row_source.hpp"
#include "model/sample.hpp"

namespace twistbench {

/// How far a campaign has come.
struct CompletedRuns {
    Sample sample;
    /// Bench time: the runs' overhead and exposure, without any waiting for people.
    double used_s = 0;
    /// The runs that have ended or been skipped. No run's number tells this, as a design may be run in any order.
    int count = 0;
    /// The runs that the planner chose and that were carried out.
    int chosen = 0;
    /// Where runs were skipped. None is proposed there again.
    std::vector<Condition> vetoed;
    /// The rows whose stress moved. They are not in `sample`, and only the finish times use them.
    LifespanTable under_programs;
};

/// The rows that the planning model can use, by run.
Sample planning_sample(const Planning& planning, const RowSource& rows);
/// The sample, the bench time and the count of the runs in these rows.
CompletedRuns completed_runs_in(const Planning& planning, const RowSource& rows);

/// Runs with failures, beyond one for each term of the run. Only these show the scatter between runs.
double spare_runs(const Planning& planning, const Sample& sample);

}  // namespace twistbench
