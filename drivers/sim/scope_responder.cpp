#include "drivers/sim/scope_responder.hpp"

#include <fmt/format.h>

#include <cstddef>
#include <optional>
#include <string>

namespace twistbench {
namespace {

constexpr double unloaded_rise_time = 50e-9;
constexpr double unloaded_overshoot = 0.12;
/// The share by which each specimen lengthens the edge.
constexpr double load_of_a_specimen = 0.1;
constexpr double least_volts_to_trigger = 10;
constexpr double no_measurement = 9.9e37;

class ScopeResponder final : public Responder {
public:
    ScopeResponder(const Bench& bench, Plant& plant)
        : bench_{bench}, scope_{bench.oscilloscope.value()}, plant_{plant}, settings_{scope_.instrument} {
        settings_.signals.clear();
        rest_ = text_responder({&settings_}, plant);
    }

    std::string respond(std::string& received) override {
        const std::string& terminator = settings_.text.terminator;
        std::string replies;
        for (auto end = received.find(terminator); end != std::string::npos; end = received.find(terminator)) {
            std::string line = received.substr(0, end + terminator.size());
            received.erase(0, line.size());
            const std::optional<std::string> measurement = measurement_for(line.substr(0, end));
            replies += measurement ? *measurement : rest_->respond(line);
        }
        return replies;
    }

private:
    std::optional<std::string> measurement_for(const std::string& query) {
        for (const SignalConfig& signal : scope_.instrument.signals) {
            const Location& at = signal.read.value();
            if (settings_.text.address + at.query != query) continue;

            const std::optional<double> level = level_of(signal.signal.factor().value());
            const double number = level ? (*level - signal.offset) / signal.unit : no_measurement;
            const std::string& ending = settings_.text.reply_terminator;
            return fmt::format("{}{:.6E}{}{}", at.prefix, number, at.suffix, ending.empty() ? "\n" : ending);
        }
        return std::nullopt;
    }

    std::optional<double> level_of(Factor factor) {
        const double volts = plant_.true_voltage().value;
        if (volts < least_volts_to_trigger || plant_.read(Signal::wave_ok) == 0) return std::nullopt;

        if (factor == amplitude_factor()) return volts / scope_.attenuation;
        if (factor == Factor::frequency) return plant_.true_level(factor);
        if (factor == overshoot_factor()) return unloaded_overshoot / load();
        const bool is_set = bench_.control_of(factor).value_or(Control::measured) != Control::measured;
        return is_set ? plant_.true_level(factor) : unloaded_rise_time * load();
    }

    double load() {
        double total = 1;
        for (ChannelId channel{1}; channel.number <= bench_.channels; ++channel.number) {
            if (plant_.read(Signal::connect, channel) != 0 && !plant_.is_broken(channel)) total += load_of_a_specimen;
        }
        return total;
    }

    const Bench& bench_;
    const Oscilloscope& scope_;
    Plant& plant_;
    /// Its checks, alarms and set-up are answered as those of any text instrument.
    InstrumentConfig settings_;
    std::unique_ptr<Responder> rest_;
};

}  // namespace

std::unique_ptr<Responder> scope_responder(const Bench& bench, Plant& plant) {
    return std::make_unique<ScopeResponder>(bench, plant);
}

}  // namespace twistbench
