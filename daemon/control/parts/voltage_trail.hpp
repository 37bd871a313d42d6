#pragma once

#include <deque>
#include <optional>

#include "drivers/bench_io.hpp"
#include "model/instant.hpp"
#include "model/units.hpp"

namespace twistbench {

/// The recent reads of a voltage that moves, for the question of how high it was when a specimen broke down.
///
///     low  = the last read before the specimen was last proved whole, less its noise
///     high = the highest set point up to the trip, and as much more as the reads have been above theirs
///
/// So the bracket holds whether it is the supply that lags, or its monitor.
class VoltageTrail {
public:
    /// What was known at one read.
    struct Mark {
        Window when;
        double volts = 0;
        /// The true voltage had reached the first of these, and was no higher than the second.
        Range<double> bounds;
        /// Without the noise, as far as that can be taken out.
        double level = 0;
        /// In V/s, over the recent reads.
        double slope = 0;
        /// The fastest rise from one read to the next since HV came on. Empty before there has been one.
        std::optional<double> steepest;
        double noise = 0;

        /// Its level, carried on to this time.
        [[nodiscard]] double level_at(Instant time) const { return level + slope * to_seconds(time - when.arrived); }
    };

    /// `unseen` holds the voltage of the time before the first read, and `level` is the likeliest in it.
    VoltageTrail(Range<double> unseen, double level, double tolerance);

    void switch_on();
    /// `setpoint` is the highest that may be in force.
    void take(double volts, Window when, double setpoint);
    /// Nothing will be asked about times before this.
    void forget_before(Instant time);

    [[nodiscard]] Range<double> unseen() const { return unseen_; }
    [[nodiscard]] const Mark& latest() const { return marks_.back(); }
    /// The last one that had arrived by then.
    [[nodiscard]] const Mark& at(Instant time) const;
    /// The most that the voltage can have been from that time until now, when this set point may be in force.
    [[nodiscard]] double highest_since(Instant time, double setpoint) const;
    /// How far the read before the latest lay off the line through its neighbours, as one draw of the noise.
    [[nodiscard]] double latest_noise() const { return recent_.empty() ? 0 : recent_.back().residual; }

private:
    struct Read {
        Instant at;
        double volts = 0;
        double setpoint = 0;
        double residual = 0;
    };

    [[nodiscard]] double residual_before(const Read& next) const;
    [[nodiscard]] double noise() const;
    [[nodiscard]] double ceiling_over(double setpoint) const;
    [[nodiscard]] double recent_slope() const;
    void note_rise(const Read& next);

    Range<double> unseen_;
    double tolerance_;
    /// Since HV came on.
    std::deque<Read> recent_;
    std::optional<double> steepest_;
    std::deque<Mark> marks_;
};

/// Whether a mark's low bound shows this level, but for the instruments' rounding.
bool is_read_as(double low_bound, double level);

}  // namespace twistbench
