#pragma once

#include <optional>

#include "config/bench.hpp"
#include "daemon/control/parts/exposure_ledger.hpp"
#include "daemon/control/parts/noise_filter.hpp"
#include "daemon/control/parts/plateau_watch.hpp"
#include "daemon/control/parts/skipped_time.hpp"
#include "drivers/bench_io.hpp"
#include "model/instant.hpp"
#include "model/units.hpp"

namespace twistbench {

/// What DischargeEvidence knows of the supply.
struct SupplyFacts {
    /// From when on no earlier HV-on can take effect any more. Empty while HV is wanted.
    std::optional<Instant> off_for_sure_since;
    bool monitor_is_suspect = false;
};

/// Follows the voltage from read to read, and decides which of the time between them may have been exposure.
///
/// The ledger's high total takes the reads at their word. `doubtful_time` is what must be added to it because they may
/// be wrong: noisy, off by some percent, or dead.
class VoltageCourse {
public:
    /// What is known of a read under a moving set point, which has been restated for a steady one.
    struct Moving {
        /// The same read, as far as it proves the stress.
        double certain = 0;
        std::optional<double> noise;
    };
    /// What is known of the time since the read before.
    struct Context {
        /// A breakdown can pull the voltage down between two reads.
        bool after_breakdown = false;
        /// Over a longer time than this, anything may have happened.
        Duration longest_gap{};
        SupplyFacts supply;
        std::optional<Moving> moving;
    };

    VoltageCourse(const Bench& bench, Voltage setpoint);

    void switch_on(Instant now);
    void switch_off();
    /// HV reads back as off, and was last seen on this long ago.
    void note_supply_off(Duration unseen);
    /// A person may have mended the monitor, so its working again says nothing of the time before.
    void keep_blind_time();
    /// `reading` must be a number. Keeps the ledger's high total.
    void take(const Reading& reading, const Context& context, ExposureLedger& ledger);

    [[nodiscard]] const NoiseFilter& filter() const { return filter_; }
    [[nodiscard]] bool is_within_tolerance(double volts) const;
    /// Whether the last read showed the voltage at its set point.
    [[nodiscard]] bool is_at_setpoint() const { return latest_.is_real && latest_.place == Place::inside; }
    [[nodiscard]] bool is_too_low() const { return latest_.place == Place::below; }
    /// Whether the voltage is below its set point, and not on its way up.
    [[nodiscard]] bool has_collapsed() const;
    /// Where the rise has come to rest, if that is outside the tolerance but near it.
    [[nodiscard]] std::optional<Voltage> settled_just_off() const;

    [[nodiscard]] Duration doubtful_time() const;
    /// Whether the specimens may have had the stress for longer than a rise explains, although no read has shown it.
    [[nodiscard]] bool may_hide_exposure() const;

private:
    enum class Place { below, inside, above };
    enum class Direction { rising, falling };
    /// How far the present energizing has come.
    enum class Progress { off, rising, reached };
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
    void account_for(Read& next, Window when, const Context& context, ExposureLedger& ledger);
    void keep_present_doubt();
    void follow_level(const Reading& reading, const std::optional<Moving>& moving);
    [[nodiscard]] double distance_of(double volts) const;
    [[nodiscard]] std::optional<double> settled_off() const;
    [[nodiscard]] double present_offset() const;

    /// These four are in volts.
    double setpoint_;
    double tolerance_;
    /// A reading that is no further off than this may be a good voltage, badly measured.
    double near_;
    double safe_voltage_;
    Duration longest_decay_in_tolerance_;

    NoiseFilter filter_;
    PlateauWatch plateau_;
    Progress progress_ = Progress::off;
    Instant switched_on_at_;
    /// The last read of a live voltage, or else HV-on.
    Instant nothing_read_since_;
    /// By its watchdog or its read-back. Since then, even a dead monitor hides no stress.
    bool supply_is_known_off_ = false;
    /// Before the first read after a restart, the voltage must be taken to have been on.
    Read latest_;
    double peak_ = 0;

    SkippedTime skipped_;
    /// How far off the reading may have been at any time of this run, in volts beyond the tolerance.
    double possible_offset_ = 0;
    bool has_hidden_exposure_ = false;
    /// The time for which a suspect monitor has read nothing: since it last could have been mended, and before.
    Duration blind_time_{};
    Duration earlier_blind_time_{};
};

}  // namespace twistbench
