#include <cmath>
#include <thread>

#include "config/text.hpp"
#include "drivers/instruments/glassman_frames.hpp"
#include "drivers/instruments/instrument.hpp"
#include "drivers/links/text_wire.hpp"

namespace twistbench {
namespace {

using glassman::Control;

class GlassmanSupply final : public Instrument {
public:
    GlassmanSupply(const InstrumentConfig& config, Port& port)
        : wire_{port, config},
          full_volts_{config.option("full_scale_voltage")},
          current_share_{config.option("current_limit") / config.option("full_scale_current")} {}

    std::vector<std::string> identify() override {
        Window when;
        return {"revision " + in_quotes(ask("V", 'B', 2, when))};
    }

    /// A disabled watchdog stays disabled through a power cycle.
    void set_up() override { wire_.tell(glassman::request("C0")); }

    Poll poll(Reads /*reads*/) override {
        give_way();
        const Status now = query();
        return {0,
                now.when.arrived,
                {{Signal::voltage, now.when, now.volts}},
                (now.flags & glassman::fault_bit) != 0 ? "its fault bit" : ""};
    }

    void write(const Command& command) override {
        if (command.value == 0) {
            // During a fault even "HV off" is refused. Reset, which also zeroes the settings, never is.
            if (command.signal == Signal::voltage_setpoint) volts_ = 0;
            on_ = false;
            set(Control::reset);
        } else if (command.signal == Signal::voltage_setpoint) {
            if (command.value > full_volts_) throw DeviceError{"the set point is above full_scale_voltage"};
            volts_ = command.value;
            // "On" here would undo a trip that the supply has made by itself.
            set(on_ ? Control::keep : Control::off);
        } else {
            on_ = true;
            set(Control::on);
        }
        if (command.signal != Signal::hv_on) return;
        for (const auto pause : read_back_pauses) {
            if (on_) give_way();
            std::this_thread::sleep_for(pause);
            if (read_output(Signal::hv_on, {}) == command.value) return;
        }
        throw DeviceError{on_ ? "HV stayed off. Check its interlock, and press HV ON once at its panel"
                              : "HV stayed on"};
    }

    std::optional<double> read_output(Signal signal, ChannelId /*channel*/) override {
        return signal == Signal::hv_on ? std::optional<double>{(query().flags & glassman::hv_on_bit) != 0 ? 1 : 0}
                                       : std::nullopt;
    }

private:
    struct Status {
        double volts;
        unsigned flags;
        Window when;
    };

    std::string ask(const std::string& body, char letter, std::size_t length, Window& when) {
        const std::string reply = wire_.ask(glassman::request(body), when);
        if (reply.size() != length + 3 || reply != glassman::reply(letter, reply.substr(1, length)))
            wire_.reject(reply);
        return reply.substr(1, length);
    }

    Status query() {
        Window when;
        const std::string data = ask("Q", 'R', 12, when);
        const auto monitor = glassman::hexadecimal(data.substr(0, 3));
        const auto flags = glassman::hexadecimal(data.substr(9, 1));
        if (!monitor || !flags) wire_.reject(data);
        return {full_volts_ * *monitor / glassman::monitor_full_scale, *flags, when};
    }

    void set(Control control) {
        const auto counts = [&](double share) {
            return control == Control::reset ? 0U : static_cast<unsigned>(share * glassman::setting_full_scale + 1e-6);
        };
        wire_.tell(glassman::request(fmt::format("S{:03X}{:03X}000000{}", counts(volts_ / full_volts_),
                                                 counts(current_share_), static_cast<char>(control))),
                   control == Control::reset);
    }

    TextWire wire_;
    double full_volts_, current_share_;
    double volts_ = 0;
    bool on_ = false;
};

}  // namespace

std::unique_ptr<Instrument> glassman_supply(const InstrumentConfig& config, Port& port) {
    return std::make_unique<GlassmanSupply>(config, port);
}

}  // namespace twistbench
