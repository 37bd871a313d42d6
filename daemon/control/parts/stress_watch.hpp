#pragma once

#include <optional>
#include <vector>

#include "config/bench.hpp"
#include "daemon/control/parts/exposure_ledger.hpp"
#include "daemon/control/parts/voltage_corridor.hpp"
#include "daemon/control/parts/voltage_course.hpp"
#include "daemon/control/parts/voltage_trail.hpp"
#include "daemon/records/fault.hpp"
#include "daemon/records/records.hpp"
#include "drivers/bench_io.hpp"
#include "model/instant.hpp"
#include "model/units.hpp"

namespace twistbench {

/// Judges from the read-backs whether a run's stress is on, and keeps its exposure ledger accordingly.
/// The voltage alone decides when the stress may be on; it is on for certain only while every read-back agrees,
/// and every instrument that carries it answers.
class StressWatch {
public:
    /// What a poll's read-backs are judged against.
    struct Context {
        const std::vector<Specimen>& specimens;
        /// The same poll has shown a breakdown.
        bool breakdown = false;
        SupplyFacts supply;
    };
    struct Verdict {
        /// From when until when every read-back has shown the stress, if they all still do.
        std::optional<Range<Instant>> certain_span;
        bool voltage_at_setpoint = false;
    };

    /// `stress` is all that the bench holds at present. `program` is null unless it moves the voltage.
    StressWatch(const Bench& bench, const Condition& stress, const Program* program, const InterruptedRun& start,
                Instant now);

    void switch_on(Instant now, const Condition& stress);
    void confirm_hv_on(Instant time);
    /// A program has moved the voltage's set point, or the supply has confirmed the last such move.
    void move_voltage(Instant now, Voltage setpoint);
    void confirm_voltage(Instant now);
    void switch_off();
    void end_certainty();
    /// The first rise is over, so a constant voltage needs no trail.
    void note_risen() { keeps_trail_ = corridor_.has_value(); }
    /// Nothing will be asked about times before this.
    void forget_before(Instant time);
    void note_supply_off(Duration unseen) { voltage_.note_supply_off(unseen); }
    void keep_blind_time() { voltage_.keep_blind_time(); }
    /// An exchange with the instrument has failed. If it carries the stress, the time until it answers is not certain.
    void note_silence(InstrumentId instrument);
    /// Counts the time up to those of the poll's read-backs that are as good as before, and draws no other conclusion.
    void count_unchanged(const Poll& poll);
    Verdict judge(const Poll& poll, const Context& context);

    ExposureLedger& ledger() { return ledger_; }
    [[nodiscard]] const VoltageCourse& voltage() const { return voltage_; }
    /// Null unless a program moves the voltage.
    [[nodiscard]] const VoltageCorridor* corridor() const { return corridor_ ? &*corridor_ : nullptr; }
    [[nodiscard]] const VoltageTrail& trail() const { return trail_; }
    /// Of those that may be in force.
    [[nodiscard]] double highest_setpoint() const;
    [[nodiscard]] bool was_switched_on() const { return switched_on_at_.has_value(); }
    [[nodiscard]] Instant switched_on_at() const { return switched_on_at_.value_or(Instant{}); }
    /// A ramp's first exposure counts only once its voltage shows.
    [[nodiscard]] bool is_leading_in() const { return lead_in_.has_value(); }
    /// The stress is not at its level yet, and has good reason: HV-on or a step is on its way.
    [[nodiscard]] bool is_on_its_way(Instant now) const;
    [[nodiscard]] bool is_certain() const;
    /// The stress is not certain, but only because the voltage's noise has yet to be averaged.
    [[nodiscard]] bool is_undecided() const;
    /// The least and the most exposure that a specimen can have had by then. The most includes all the time that
    /// is in doubt at present.
    [[nodiscard]] Exposure low(Instant time) const;
    [[nodiscard]] std::optional<Exposure> high(Instant time) const;
    /// The low total as it will be, if the stress goes on as it was last read.
    [[nodiscard]] Exposure reached(Instant now) const;
    /// The voltage as it was last read.
    [[nodiscard]] Voltage latest_voltage() const { return {read_backs_.front().value}; }
    /// The first read-back that is wrong, with the voltage first.
    [[nodiscard]] Fault complaint() const;

private:
    struct ReadBack {
        InstrumentId instrument = 0;
        Signal signal = Signal::voltage;
        /// The arrival of the first of its good reads in a row, and the sending of the last.
        std::optional<Instant> good_since;
        Instant good_until;
        /// The stress may have dipped since the last read, so the next one starts a new row.
        bool interrupted = false;
        /// It is wrong, but the voltage is still too low for it to be right.
        bool is_excused = false;
        /// For the message.
        double value = 0;
        ChannelId channel;
    };

    /// An instrument that switches or shapes the stress. What it does while it is silent, nobody knows.
    struct Carrier {
        InstrumentId instrument = 0;
        /// Its answers in a row.
        Range<Instant> answering;
        bool fell_silent = false;
    };

    struct LeadIn {
        /// The low total before it.
        Exposure low{};
        bool awaits_hv_on = true;
        std::optional<Instant> excused_until;
    };

    void end_lead_in_if_proved();
    [[nodiscard]] Fault complaint_about_voltage(const ReadBack& wrong) const;
    void note_answer(const Poll& poll);
    void note_breakdown();
    void take_voltage(const Reading& reading, InstrumentId instrument, const Context& context);
    void take_read_back(ReadBack& read_back, const Reading& reading, const std::vector<Specimen>& specimens);
    [[nodiscard]] bool is_good(ReadBack& read_back, const Reading& reading, const std::vector<Specimen>& specimens);
    [[nodiscard]] bool is_unchanged(const Reading& reading) const;
    [[nodiscard]] bool is_at_its_level(const Reading& reading) const;
    [[nodiscard]] Fault complaint_about_fast_factor(const ReadBack& wrong) const;
    [[nodiscard]] std::optional<Range<Instant>> certain_span() const;

    const Bench& bench_;
    Condition stress_;
    ExposureLedger ledger_;
    std::optional<VoltageCorridor> corridor_;
    VoltageCourse voltage_;
    VoltageTrail trail_;
    bool keeps_trail_ = true;
    std::optional<LeadIn> lead_in_;
    /// The voltage's comes first.
    std::vector<ReadBack> read_backs_;
    std::vector<Carrier> carriers_;
    std::optional<Instant> on_since_;
    std::optional<Instant> switched_on_at_;
    bool breakdown_since_voltage_read_ = false;
};

}  // namespace twistbench
