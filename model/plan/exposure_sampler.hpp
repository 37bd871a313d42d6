#pragma once

#include <cstddef>
#include <map>
#include <memory>
#include <optional>
#include <utility>
#include <vector>

#include "model/math/algebra.hpp"
#include "model/plan/early_stop_rule.hpp"
#include "model/plan/outlook.hpp"
#include "model/plan/planning.hpp"
#include "model/plan/posterior.hpp"
#include "model/plan/program_clocks.hpp"
#include "model/plan/run_location.hpp"
#include "model/random.hpp"
#include "model/units.hpp"

namespace twistbench {

/// A run that has not begun, as the sampler needs it.
struct FutureRun {
    Vector x;
    /// Where its specimens are not all alike: the terms of each cell as a column, and the cell of each specimen.
    Matrix cell_xs;
    std::vector<std::size_t> cell_of_specimen;
    bool life_is_predictable = false;
    /// The failure at which it ends.
    int failures = 0;
    double expected_s = 0;
    double overhead_s = 0;
    double way_back_s = 0;
    /// How many runs it stands for.
    double weight = 1;
    /// Null unless it has a program. Its terms are then those of the clock's reference.
    std::shared_ptr<const ProgramClock> clock;
};

/// Seeded draws of the exposures that runs will take. Each is a range of seconds whose ends are equal, unless there is
/// no basis for the life: then they are the bounds that the stop rules set. Its arguments must outlive it.
class ExposureSampler {
public:
    /// How many life laws the finish times are drawn from.
    static constexpr std::size_t draws = 500;

    /// With no `early_stop`, each run goes on until the stop rules end it. A `current` run under a program is given
    /// at its clock's reference.
    ExposureSampler(const Planning& planning, const Posterior& posterior, const ProgramClocks& clocks,
                    const BenchTimes& times, const EarlyStopRule* early_stop, const std::optional<CurrentRun>& current);

    /// Of many runs, an even selection stands for all. `previous` is the run before the first, if that is known.
    [[nodiscard]] std::vector<FutureRun> prepare(const Settings& runs, const Setting* previous) const;
    /// From the levels at which the run is expected to end.
    [[nodiscard]] double way_back_s(const Setting& run) const;

    /// Draws a life law from the posterior. It holds for the draws below, until this is called again.
    void draw_life_law();
    /// What the current run has left, if there is one. This comes first, as it moves the law to agree with that run.
    Range<double> draw_remaining_exposure();
    Range<double> draw_exposure(const FutureRun& run);

private:
    /// The current run, where its specimens are not all alike.
    struct MixedRun {
        /// Of the coefficients and the run's effect, given what has been seen of it.
        Vector mean;
        Matrix covariance_root;
        /// A column for each specimen that is alive.
        Matrix alive_xs;
        bool life_is_predictable = true;
    };

    void locate_current_run();
    void locate_mixed_run();
    Range<double> draw_end_of_run();
    Range<double> draw_end_of_mixed_run();
    Vector draw_normals(Index count);
    [[nodiscard]] int last_failure(const Setting& run, double location, int failures, int specimens) const;
    Range<double> draw_end_of_future_run(const FutureRun& run);
    /// The bench time from `from_s` of exposure until a drawn end, which the limit and any program may cut short.
    [[nodiscard]] Range<double> time_until(Range<double> end_s, const ProgramClock* clock, double from_s,
                                           double limit_s) const;
    std::size_t draw_sigma_stratum();
    double draw_hazard_until(int failures, int alive);
    [[nodiscard]] Range<double> exposure_at(bool life_is_predictable, double location, double hazard) const;
    [[nodiscard]] static Range<double> exposure_until(bool life_is_predictable, double log_end);

    const Planning& planning_;
    const Posterior& posterior_;
    const ProgramClocks& clocks_;
    const BenchTimes& times_;
    const EarlyStopRule* early_stop_;
    const std::optional<CurrentRun>& current_;
    std::shared_ptr<const ProgramClock> current_clock_;
    /// The current run's exposure, by its clock if it has one.
    double current_age_s_ = 0;
    /// With the current run's failures, to tell which lives are predictable.
    Posterior with_current_;
    Matrix covariance_root_;
    /// Equally likely values of the scatter within a run.
    std::vector<double> sigmas_;

    /// The current run's terms, and how the coefficients follow its location.
    Vector current_x_;
    Vector current_gain_;
    /// For each sigma: its location, and the running sum of how well that sigma explains it.
    std::vector<RunLocation> current_locations_;
    std::vector<double> cumulative_evidence_;
    int awaited_failures_ = 0;
    std::optional<MixedRun> mixed_;

    /// The life law that was drawn last.
    std::size_t stratum_ = 0;
    Vector coefficients_;

    /// By the failures awaited and the specimens alive.
    std::map<std::pair<int, int>, std::vector<double>> drawn_hazards_;
    Random random_{1};
};

}  // namespace twistbench
