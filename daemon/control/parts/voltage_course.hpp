#pragma once

#include <optional>

#include "config/bench.hpp"
#include "daemon/control/parts/exposure_ledger.hpp"
#include "drivers/bench_io.hpp"
#include "model/instant.hpp"
#include "model/units.hpp"

namespace twistbench {

/// Follows the voltage from read to read, and decides which of the time between them may have been exposure.
class VoltageCourse {
public:
    /// What is known of the time since the read before.
    struct Context {
        /// A breakdown can pull the voltage down between two reads.
        bool after_breakdown = false;
        /// Over a longer time than this, anything may have happened.
        Duration longest_gap{};
        /// From DischargeEvidence. Empty while HV is wanted.
        std::optional<Instant> off_for_sure_since;
    };

    VoltageCourse(const Bench& bench, Voltage setpoint);

    void switch_on(Instant now);
    /// `reading` must be a number. Keeps the ledger's high total.
    void take(const Reading& reading, const Context& context, ExposureLedger& ledger);

    [[nodiscard]] bool is_within_tolerance(double volts) const;
    /// Whether the last read showed the voltage at its set point.
    [[nodiscard]] bool is_at_setpoint() const { return latest_.is_real && latest_.place == Place::inside; }
    [[nodiscard]] bool is_too_low() const { return latest_.place == Place::below; }
    /// Whether the voltage is below its set point, and not on its way up.
    [[nodiscard]] bool has_collapsed() const;
    /// Time that the high total has skipped, and that a breakdown at this moment would put in doubt again.
    [[nodiscard]] Duration unsettled_time() const;

private:
    enum class Place { below, inside, above };
    enum class Direction { rising, falling };
    struct Read {
        /// False for what is assumed before the first read.
        bool is_real = false;
        Instant sent;
        double volts = 0;
        Place place = Place::inside;
        Direction direction = Direction::rising;
        /// The crest of a rise so far, or the trough of a fall.
        double extreme = 0;
        /// The time since the read before, where the high total has skipped it with HV on.
        Duration skipped{};
    };

    [[nodiscard]] Place place_of(double volts) const;
    [[nodiscard]] Direction direction_to(double volts) const;
    [[nodiscard]] double extreme_with(double volts, Direction direction) const;
    [[nodiscard]] bool may_have_touched_setpoint(const Read& next, Window when, const Context& context) const;

    double setpoint_;
    /// In volts, as is the one below.
    double tolerance_;
    double safe_voltage_;
    /// Before the first read after a restart, the voltage must be taken to have been on.
    Read latest_;
    double peak_ = 0;
};

}  // namespace twistbench
