#pragma once

#include <map>
#include <memory>
#include <optional>
#include <string>
#include <utility>

#include "model/lifespan.hpp"
#include "model/plan/coefficient_filter.hpp"
#include "model/plan/planning.hpp"
#include "model/plan/posterior.hpp"
#include "model/plan/program_clock.hpp"
#include "model/sample.hpp"

namespace twistbench {

/// The clock of each kind of run under a program. The runs of one kind share their reference, so each predicts the
/// others even while nothing is known of the life law. `planning` must outlive it.
class ProgramClocks {
public:
    /// The clocks follow `posterior`, and usual values where that says little. `rows` are those of the runs under
    /// programs that have ended.
    ProgramClocks(const Planning& planning, const Posterior& posterior, const LifespanTable& rows,
                  const Settings& planned);

    /// Null for a run with no program.
    [[nodiscard]] std::shared_ptr<const ProgramClock> clock_of(const Setting& run) const;
    /// The rows, as lives at their references.
    [[nodiscard]] Sample equivalent_sample(const LifespanTable& rows) const;

private:
    /// The program's name, and the run's other levels.
    using Kind = std::pair<std::string, Point>;

    [[nodiscard]] Kind kind_of(const Program& program, Condition levels) const;
    [[nodiscard]] std::shared_ptr<const ProgramClock> clock_of(const Program& program, const Condition& levels) const;
    /// With no `typical_s`, that is the life which the law expects.
    [[nodiscard]] std::shared_ptr<const ProgramClock> make_clock(const Program& program, const Point& others,
                                                                 std::optional<double> typical_s) const;

    const Planning& planning_;
    CoefficientFilter law_;
    std::map<Kind, std::shared_ptr<const ProgramClock>> clocks_;
};

/// The run with the codes of its clock's reference.
Setting at_reference(Setting run, const ProgramClock& clock);

}  // namespace twistbench
