#pragma once

#include <optional>

#include "config/bench.hpp"
#include "config/campaign.hpp"
#include "daemon/control/parts/corner_finder.hpp"
#include "daemon/control/parts/journal.hpp"
#include "daemon/control/parts/program_course.hpp"
#include "daemon/control/parts/stress_watch.hpp"
#include "daemon/records/records.hpp"
#include "drivers/bench_io.hpp"

namespace twistbench {

/// Records the stress that a program has really applied, by its corners.
///
/// A ramp, a cycle and the way from one step to the next are recorded as they are read. A step that is read within its
/// tolerance is recorded at its level, as constant stress is.
class AppliedStress {
public:
    AppliedStress(const Bench& bench, const Procedure& procedure, const ProgramCourse& course,
                  const InterruptedRun& start, Journal& journal);

    /// Call with each poll under HV, after the watch has judged it.
    void take(const Poll& poll, const StressWatch& watch);
    /// Records what is known up to now.
    void flush() { record(corners_.cut()); }

private:
    /// Says whether the reading is one that makes a point.
    bool note_reading(const Reading& reading, const StressWatch& watch);
    void note_voltage(const StressWatch& watch);
    void record(const std::optional<AppliedPoint>& corner);

    const ProgramCourse& course_;
    RunKey run_;
    Journal& journal_;
    /// Of each slow factor that is moved.
    PerFactor<double> bands_;
    /// Of each factor that is not taken to be at its set point.
    Condition read_;
    PerFactor<double> slack_;
    CornerFinder corners_;
    Instant sampled_at_;
    /// The set points at the last point, if it stood at them.
    std::optional<Condition> stood_at_;
};

}  // namespace twistbench
