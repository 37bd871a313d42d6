#pragma once

#include <optional>
#include <vector>

#include "config/bench.hpp"
#include "config/campaign.hpp"
#include "daemon/control/parts/dew_watch.hpp"
#include "daemon/control/parts/environment_control.hpp"
#include "daemon/control/parts/readings.hpp"
#include "daemon/records/fault.hpp"
#include "model/condition.hpp"
#include "model/instant.hpp"

namespace twistbench {

/// The bench's slow factors together: they soak as one, and are parked as one. A bench may have none.
class Chamber {
public:
    /// It starts parked.
    explicit Chamber(const Bench& bench);

    /// While parked, the driven factors go to ambient although a run is open.
    void park() { parked_ = true; }
    void unpark() { parked_ = false; }
    /// The run no longer goes on by itself.
    void begin_standstill(Instant now) { standstill_since_ = now; }
    /// `recent` has the levels that a cycle has just been through.
    void aim_at_run(const Condition& stress, const Procedure& procedure, const Spans& recent);
    void aim_at_ambient();

    /// Call at each step: a soak counts only the time in which the factor is known.
    void follow_time(Instant now, const Readings& readings, const Faults& latched);
    /// Call after each poll that has read a slow factor.
    void follow_dew_point(Instant now, const Readings& readings);
    void note_new_specimens(Instant now);
    void restart_approach_windows();
    /// Conditioning begins or ends: the chamber gets all its tries at the soak again.
    void forget_tries() { first_inside_at_.reset(); }
    /// Call while conditioning. Returns the fault once the soak has kept starting again for too long.
    [[nodiscard]] std::optional<Fault> check_tries(Instant now, Duration soak);

    [[nodiscard]] std::vector<EnvironmentControl>& controls() { return controls_; }
    [[nodiscard]] const std::vector<EnvironmentControl>& controls() const { return controls_; }
    /// Null for a factor that the bench does not have.
    [[nodiscard]] const EnvironmentControl* find(Factor factor) const;
    [[nodiscard]] EnvironmentControl& of(Factor factor);

    [[nodiscard]] bool drives_anything() const;
    /// Of the driven factors.
    [[nodiscard]] Condition setpoints() const;
    [[nodiscard]] bool is_parked() const { return parked_; }
    /// For a run that stands still: whether it has kept its levels for as long as the bench allows.
    [[nodiscard]] bool is_time_to_park(Instant now) const;
    /// Whether every slow factor of the run is in its band.
    [[nodiscard]] bool is_at_levels() const;
    /// The dew point, while the specimens may be below it.
    [[nodiscard]] std::optional<Temperature> threatening_dew_point() const;
    /// Whether HV may come on, as far as the chamber goes, once it has soaked.
    [[nodiscard]] bool is_ready() const;
    /// How much longer it has to stay ready. A run with no slow factor needs no soak.
    [[nodiscard]] Duration soak_left(Instant now, Duration soak) const;
    [[nodiscard]] bool has_soaked(Instant now, Duration soak) const;

private:
    const Bench& bench_;
    std::vector<EnvironmentControl> controls_;
    /// Empty on a bench that reads no humidity.
    std::optional<DewWatch> dew_;
    bool parked_ = true;
    /// A driven factor of the open run is aimed at ambient instead.
    bool is_kept_from_levels_ = false;
    Instant standstill_since_;

    /// While conditioning: when every factor was first in its band, and the last one to have left it.
    std::optional<Instant> first_inside_at_;
    std::optional<Factor> last_outside_;
};

}  // namespace twistbench
