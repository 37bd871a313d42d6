#pragma once

#include <set>

#include "drivers/instruments/encoding.hpp"
#include "drivers/instruments/instrument.hpp"

namespace twistbench {

/// What the Modbus and the text drivers share: checks, units, alarms and confirmation, all from the profile's tables.
class TableInstrument : public Instrument {
public:
    explicit TableInstrument(const InstrumentConfig& config) : config_{config} {}

    std::vector<std::string> identify() override;
    Poll poll(Reads reads) override;
    void write(const Command& command) override;
    std::optional<double> read_output(Signal signal, ChannelId channel) override;

protected:
    struct Raw {
        double number = 0;
        Window when;
    };

    /// A number; for a switch, also a word that stands for one. `signal` is null for checks, alarms and units.
    virtual Raw read_number(const Location& at, const SignalConfig* signal) = 0;
    virtual std::string read_text(const Location& at) = 0;
    /// Called around the reads of one poll, so that they can share exchanges.
    virtual void begin_poll() = 0;
    virtual void end_poll() = 0;
    /// Returns the raw value as it was sent, after rounding.
    virtual double write_raw(const SignalConfig& signal, const Command& command, double raw) = 0;

    [[nodiscard]] static int index_of(const SignalConfig& signal, ChannelId channel) {
        return channel.number - signal.channels.low;
    }

    const InstrumentConfig& config_;

private:
    /// What is wrong, or nothing. `found` gets the value in words.
    std::string judge(const Expectation& expectation, std::string& found);
    void read_scale();
    Reading read_input(const SignalConfig& signal);
    Poll read_inputs(Reads reads);
    std::string read_alarms(bool all);
    std::string audit_outputs();
    void confirm(const SignalConfig& signal, const Command& command, double sent);

    /// Where each channel of each input is, worked out at its first read.
    std::array<std::vector<Location>, names_of<Signal>.size()> inputs_;
    std::vector<double> last_trips_;
    TemperatureScale scale_;
    Instant scale_read_at_;
    std::size_t next_alarm_ = 0;
    std::set<std::size_t> active_alarms_, absent_alarms_;
    /// The optional entries that have answered once, and so may never be taken for absent.
    std::set<const void*> present_;
    /// What has been written and must stay so.
    std::map<std::pair<Signal, ChannelId>, double> held_;
    std::pair<Signal, ChannelId> audited_;
    Instant audited_at_;
};

}  // namespace twistbench
