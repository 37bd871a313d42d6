#pragma once

#include <functional>
#include <list>
#include <optional>
#include <string>
#include <vector>

#include "config/instrument.hpp"
#include "drivers/sim/plant.hpp"
#include "drivers/sim/switched_setpoint.hpp"

namespace twistbench {

/// One simulated instrument that a profile's text tables describe. It knows nothing of frames and addresses.
class TextDevice {
public:
    TextDevice(const InstrumentConfig& config, Plant& plant);
    TextDevice(const TextDevice&) = delete;
    TextDevice& operator=(const TextDevice&) = delete;

    /// Empty where the protocol has no reply to such a line.
    std::string answer(const std::string& line);

private:
    /// One channel of a signal or of an enable, with its physical value.
    struct Point {
        const SignalConfig* signal = nullptr;
        ChannelId channel;
        std::function<double()> get;
        /// Empty for an input.
        std::function<void(double)> set;

        [[nodiscard]] Location location() const;
    };

    void add_points_of(const SignalConfig& signal);
    void add_switched_setpoint(const SignalConfig& signal);

    // Each is false when the line is not such a setting.
    bool obey(const std::string& line);
    bool obey_for(const Point& point, const std::string& line);
    bool obey_pattern(const Point& point, const std::string& pattern, const std::string& line,
                      std::optional<double> raw);
    bool obey_write_back(const Point& first, const std::string& line);

    [[nodiscard]] std::string acknowledgement_of(const std::string& line) const;
    [[nodiscard]] std::optional<std::string> reply_to(const std::string& query) const;

    const InstrumentConfig& config_;
    Plant& plant_;
    std::list<SwitchedSetpoint> switched_;
    std::vector<Point> points_;
};

}  // namespace twistbench
