#include <fmt/format.h>

#include <cstddef>

#include "config/text.hpp"
#include "drivers/instruments/glassman_frames.hpp"
#include "drivers/instruments/instrument.hpp"
#include "drivers/links/text_client.hpp"

namespace twistbench {
namespace {

using glassman::Control;

/// A request, with the letter and the length of the data that answer it.
struct GlassmanQuery {
    const char* body;
    char letter;
    std::size_t length;
};

constexpr GlassmanQuery revision_query{.body = "V", .letter = 'B', .length = 2};
constexpr GlassmanQuery status_query{.body = "Q", .letter = 'R', .length = 12};

/// Rounded down, but not by a whole count for the rounding error of `share`.
unsigned setting_counts(double share) {
    return static_cast<unsigned>(share * glassman::setting_full_scale + 1e-6);
}

class GlassmanSupply final : public Instrument {
public:
    GlassmanSupply(const InstrumentConfig& config, Transport& transport)
        : client_{transport, config},
          full_volts_{config.option("full_scale_voltage")},
          current_share_{config.option("current_limit") / config.option("full_scale_current")} {}

    std::vector<std::string> identify() override {
        Window when;
        return {"revision " + in_quotes(ask(revision_query, when))};
    }

    /// Enables the watchdog: a disabled one stays disabled through a power cycle.
    void set_up() override { client_.tell(glassman::request("C0")); }

    Poll poll(Reads /*reads*/) override {
        give_way();
        const Status status = read_status();
        Poll result{.finished = status.when.arrived};
        result.readings.push_back({.signal = Signal::voltage, .when = status.when, .value = status.volts});
        if (status.fault) result.alarm = "its fault bit";
        return result;
    }

    double write(const Command& command) override {
        if (command.signal == Signal::voltage_setpoint) {
            set_voltage(command.value);
        } else if (command.value == 0) {
            switch_off();
        } else {
            on_ = true;
            send_settings(Control::on);
        }
        return command.value;
    }

    /// No request tells the set point.
    [[nodiscard]] bool can_read_back(Signal output) const override { return output == Signal::hv_on; }

    ReadBack read_back(Signal /*output*/, ChannelId channel) override {
        const Status status = read_status();
        return {.asked_at = status.when.sent, .first = channel, .values = {status.hv_on ? 1.0 : 0.0}};
    }

    [[nodiscard]] std::string why_unconfirmed(const Command& command, double /*found*/,
                                              double /*expected*/) const override {
        if (command.switches_hv_off()) return "HV stayed on";
        return "HV stayed off. Check its interlock, and press HV ON once at its panel";
    }

private:
    struct Status {
        double volts = 0;
        bool hv_on = false;
        bool fault = false;
        Window when;
    };

    std::string ask(const GlassmanQuery& query, Window& when) {
        const std::string reply = client_.ask(glassman::request(query.body), when);
        std::string data = glassman::body_of(reply);
        if (data.size() != query.length) client_.reject(reply);
        if (reply != glassman::reply(query.letter, data)) client_.reject(reply);
        return data;
    }

    /// In hexadecimal digits: three of voltage, three of current, three unused, one of flags, and two unused.
    Status read_status() {
        Window when;
        const std::string data = ask(status_query, when);
        const auto monitor = glassman::hexadecimal(data.substr(0, 3));
        const auto flags = glassman::hexadecimal(data.substr(9, 1));
        if (!monitor || !flags) client_.reject(data);
        return {.volts = full_volts_ * *monitor / glassman::monitor_full_scale,
                .hv_on = (*flags & glassman::hv_on_bit) != 0,
                .fault = (*flags & glassman::fault_bit) != 0,
                .when = when};
    }

    void set_voltage(double volts) {
        if (volts == 0) {
            volts_ = 0;
            switch_off();
            return;
        }

        if (volts > full_volts_) throw DeviceError{"the set point is above full_scale_voltage"};
        volts_ = volts;
        // "On" here would undo a trip that the supply has made by itself.
        send_settings(on_ ? Control::keep : Control::off);
    }

    /// During a fault even "HV off" is refused. Reset, which also zeroes the settings, never is.
    void switch_off() {
        on_ = false;
        client_.tell(settings_request(0, 0, Control::reset), /*urgent=*/true);
    }

    void send_settings(Control control) {
        client_.tell(settings_request(volts_ / full_volts_, current_share_, control));
    }

    static std::string settings_request(double voltage_share, double current_share, Control control) {
        return glassman::request(fmt::format("S{:03X}{:03X}000000{}", setting_counts(voltage_share),
                                             setting_counts(current_share), static_cast<char>(control)));
    }

    TextClient client_;
    double full_volts_;
    double current_share_;
    /// What was last asked for. Each request must hold all the settings.
    double volts_ = 0;
    bool on_ = false;
};

}  // namespace

std::unique_ptr<Instrument> glassman_supply(const InstrumentConfig& config, Transport& transport) {
    return std::make_unique<GlassmanSupply>(config, transport);
}

}  // namespace twistbench
