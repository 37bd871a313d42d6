#include "drivers/scope/measure_wave.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <optional>
#include <string_view>

#include "config/text.hpp"
#include "drivers/instruments/encoding.hpp"
#include "drivers/instruments/instrument.hpp"
#include "drivers/links/text_client.hpp"

namespace twistbench {
namespace {

/// Text has no checksum, and one acquisition may be odd. So the middle one of three values counts.
constexpr std::size_t values_for_a_level = 3;
constexpr int most_reads_for_a_level = 5;
/// Scopes give 9.9E37 or 9.91E37 for "no measurement".
constexpr double beyond_any_measurement = 1e30;

/// Its checks, set-up and alarms are those of any text instrument.
InstrumentConfig without_signals(InstrumentConfig config) {
    config.signals.clear();
    return config;
}

/// Empty for "no measurement", which some scopes give in words, and some as 0.
std::optional<double> level_in_reply(const Oscilloscope& scope, const SignalConfig& signal, const std::string& reply) {
    const std::optional<std::string> field = pick_field(signal.read.value(), scope.instrument.text.separator, reply);
    const std::optional<double> number = parse_number(field.value_or(""));
    if (!number || std::abs(*number) > beyond_any_measurement) return std::nullopt;

    const double level = *number * signal.unit + signal.offset;
    const Factor factor = signal.signal.factor().value();
    // An edge that creeps up to its top may read as a little below none.
    if (factor == overshoot_factor()) return std::max(0.0, level);
    if (level <= 0) return std::nullopt;
    return factor == amplitude_factor() ? level * scope.attenuation : level;
}

std::optional<double> measure_level(const Oscilloscope& scope, const SignalConfig& signal, TextClient& client) {
    std::vector<double> values;
    for (int read = 0; read < most_reads_for_a_level; ++read) {
        Window when;
        const std::string reply = client.ask(signal.read.value().query, when);
        if (const std::optional<double> level = level_in_reply(scope, signal, reply)) values.push_back(*level);
        if (values.size() < values_for_a_level) continue;

        std::ranges::sort(values);
        return values[values_for_a_level / 2];
    }
    return std::nullopt;
}

void require_acquiring(const Oscilloscope& scope, Transport& transport) {
    const InstrumentConfig settings = without_signals(scope.instrument);
    const auto driver = make_instrument(settings, transport);
    driver->identify();
    driver->set_up();
    if (const std::optional<std::string> alarm = driver->poll(Reads::everything).alarm) {
        throw DeviceError{fmt::format("it reports: {}. Set that right at its panel", *alarm)};
    }
}

}  // namespace

std::vector<std::string> identify_oscilloscope(const Oscilloscope& scope, Transport& transport) {
    const InstrumentConfig settings = without_signals(scope.instrument);
    return make_instrument(settings, transport)->identify();
}

WaveSeen measure_wave(const Oscilloscope& scope, Transport& transport) {
    require_acquiring(scope, transport);

    TextClient client{transport, scope.instrument};
    WaveSeen seen;
    std::vector<std::string_view> missing;
    for (const Factor factor : wave_factors()) {
        const SignalConfig* signal = scope.instrument.find(Signal::reading_of(factor));
        if (signal == nullptr) continue;
        const std::optional<double> level = measure_level(scope, *signal, client);
        seen.levels.set_or_erase(factor, level);
        if (!level) missing.push_back(factor.name());
    }

    // With no wave on its screen, an overshoot of 0 is no measurement either.
    if (scope.measures(amplitude_factor()) && seen.levels[overshoot_factor()] == 0.0) {
        if (!seen.levels.has(amplitude_factor())) seen.levels.erase(overshoot_factor());
    }
    if (!missing.empty()) {
        seen.trouble = fmt::format("it has no value for {}. Check its probe, its scales and its trigger",
                                   fmt::join(missing, ", "));
    }
    return seen;
}

}  // namespace twistbench
