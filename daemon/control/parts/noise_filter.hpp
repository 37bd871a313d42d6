#pragma once

#include <cstddef>
#include <deque>
#include <optional>

#include "drivers/bench_io.hpp"
#include "model/units.hpp"

namespace twistbench {

/// Judges whether a noisy read-back stands within its tolerance. It learns the noise from the reads themselves, and
/// averages as many of them as that noise needs: one, for a clean read-back. A read that is further off than the noise
/// can explain is a real dip at once.
///
/// All values are errors from the set point, in the unit of `tolerance`.
class NoiseFilter {
public:
    /// Errors beyond `reach` are never taken for noise.
    NoiseFilter(double tolerance, double reach) : tolerance_{tolerance}, reach_{reach} {}

    /// A new rise begins. What is known of the noise is kept.
    void restart();
    /// While the set point moves, the errors say nothing of the noise, and `noise` is a draw of it.
    void take(double error, Window when, std::optional<double> noise = std::nullopt);

    /// If the level is within the tolerance: the read as of which that is known, the middle one of those averaged.
    [[nodiscard]] std::optional<Window> good_as_of() const { return good_as_of_; }
    /// The level is not shown to be good, but the reads so far may be noise on a good one.
    [[nodiscard]] bool is_undecided() const { return undecided_; }
    [[nodiscard]] bool knows_noise() const;
    /// How far a single read can be from the true level.
    [[nodiscard]] double noise_bound() const;
    [[nodiscard]] bool is_averaging() const { return length_ > 1; }
    /// The average is so long that no read should be left out.
    [[nodiscard]] bool needs_every_read() const;
    /// The first reads were judged singly, before their noise was known, so this much of their time is not proved.
    [[nodiscard]] Duration unproved_time() const;
    /// How much later than a single read the average may show a good level.
    [[nodiscard]] Duration delay() const;

private:
    struct Read {
        double error = 0;
        Window when;
    };

    void judge(double error, Window when);
    void learn(double error);
    void estimate();
    [[nodiscard]] bool history_wanders() const;
    [[nodiscard]] std::optional<Window> judge_average(std::size_t count) const;

    double tolerance_;
    double reach_;

    /// The errors since the level was first reached, without the real dips.
    std::deque<double> history_;
    bool level_was_reached_ = false;
    std::size_t reads_since_estimate_ = 0;
    double sigma_ = 0;
    /// How many reads are averaged. It is odd.
    std::size_t length_ = 1;

    /// The latest reads in a row that noise can explain.
    std::deque<Read> row_;
    std::optional<Window> good_as_of_;
    bool undecided_ = false;
    Window previous_;
    Duration read_period_{};
};

}  // namespace twistbench
