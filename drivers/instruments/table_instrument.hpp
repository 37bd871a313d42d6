#pragma once

#include <cstddef>
#include <optional>
#include <set>
#include <string>
#include <vector>

#include "drivers/instruments/encoding.hpp"
#include "drivers/instruments/instrument.hpp"
#include "drivers/instruments/pulses.hpp"
#include "drivers/reads.hpp"

namespace twistbench {

/// What the Modbus and the text drivers share: checks, units, alarms and read-backs, all from the profile's tables.
class TableInstrument : public Instrument {
public:
    explicit TableInstrument(const InstrumentConfig& config);

    std::vector<std::string> identify() override;
    Poll poll(Reads reads) override;
    double write(const Command& command) override;
    [[nodiscard]] bool can_read_back(Signal output) const override { return config_.find(output)->read.has_value(); }
    ReadBack read_back(Signal output, ChannelId channel) override;
    void read_units() override;
    [[nodiscard]] Instant pulse_ends_at() const override { return pulses_.next_end(); }
    void end_pulse() override { pulses_.end_one(); }

protected:
    struct Raw {
        double number = 0;
        Window when;
    };

    /// A number; for a switch, also a word that stands for one. `signal` is null for checks, alarms and units.
    virtual Raw read_number(const Location& at, const SignalConfig* signal) = 0;
    /// The numbers of all channels, from one exchange. Empty where that cannot be done.
    virtual std::vector<Raw> read_together(const std::vector<Location>& channels, const SignalConfig& signal) = 0;
    virtual std::string read_text(const Location& at) = 0;
    /// Called around the reads of one poll, so that they can share exchanges.
    virtual void begin_poll() = 0;
    virtual void end_poll() = 0;
    /// Returns the raw value as it was sent, after rounding.
    virtual double write_raw(const SignalConfig& signal, const Command& command, double raw) = 0;
    /// Called before a pulse begins.
    virtual void prepare_pulse(const SignalConfig& /*signal*/, const Command& /*command*/) {}
    virtual void write_button(const Pulses::Touch& touch) = 0;

    [[nodiscard]] static int index_of(const SignalConfig& signal, ChannelId channel) {
        return channel.number - signal.channels.low;
    }

    const InstrumentConfig& config_;

private:
    struct Input {
        const SignalConfig* signal = nullptr;
        /// One for each channel.
        std::vector<Location> locations;
    };

    struct Verdict {
        bool as_expected = false;
        /// The value in words.
        std::string found;
    };

    static std::vector<Location> read_locations(const SignalConfig& signal);

    Verdict judge(const Expectation& expectation);
    std::optional<std::string> run_check(const Expectation& check);
    std::optional<double> read_scaling(const ScalingSource& source);

    Poll read_inputs(Reads reads);
    void read_inputs_into(Poll& poll);
    Reading read_input(const Input& input);
    std::optional<std::string> read_alarms(Reads reads);
    void read_alarm(std::size_t index, std::vector<std::string>& complaints);
    void show_sign_of_life();
    double level_in_effect(const SignalConfig& setpoint, double raw);
    double write_level(const SignalConfig& setpoint, const Command& command);
    void write_enables(const SignalConfig& setpoint, bool on);
    void touch_button(const Pulses::Touch& touch);

    /// In the order in which they are read.
    std::vector<Input> inputs_;
    InputFilter filter_;
    Pulses pulses_{[this](const Pulses::Touch& touch) { touch_button(touch); }};
    PanelScales scales_;
    Instant scale_read_at_;

    std::size_t next_alarm_ = 0;
    std::set<std::size_t> active_alarms_;
    /// Optional alarms that this unit lacks.
    std::set<std::size_t> absent_alarms_;
    /// The entries that have answered once, and so may never be taken for absent.
    std::set<std::size_t> answered_alarms_;
    std::set<const ScalingSource*> answered_scaling_;
};

}  // namespace twistbench
