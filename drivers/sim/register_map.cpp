#include "drivers/sim/register_map.hpp"

#include <cstddef>
#include <cstdint>
#include <span>

#include "drivers/links/errors.hpp"
#include "drivers/sim/responder.hpp"

namespace twistbench {
namespace {

/// What devices show for a value out of range or a broken sensor: the largest i16, and as a float no number.
constexpr std::uint16_t overflow_word = 0x7FFF;

/// Two characters in each word, padded with zeros.
Words text_words(std::string text, int width) {
    text.resize(2 * static_cast<std::size_t>(width));
    Words words;
    for (std::size_t i = 0; i < text.size(); i += 2) {
        const unsigned high = static_cast<unsigned char>(text[i]);
        const unsigned low = static_cast<unsigned char>(text[i + 1]);
        words.push_back(static_cast<std::uint16_t>(high << 8U | low));
    }
    return words;
}

bool overlaps(const Location& at, Area area, int address, int count) {
    if (at.area != area) return false;
    return at.address < address + count && address < at.address + at.width;
}

bool lies_within(const Location& at, Area area, int address, int count) {
    if (at.area != area) return false;
    return address <= at.address && at.address + at.width <= address + count;
}

}  // namespace

RegisterMap::RegisterMap(const InstrumentConfig& config, Plant& plant) : plant_{plant} {
    const auto number_of = [&](const Expectation& expectation) {
        return [&config, &expectation, &plant] { return simulated_number(config, expectation, plant); };
    };

    for (const ScalingSource& source : config.scaling) add_scaling(source);
    for (const Expectation& check : config.checks) {
        const std::string& text = check.starts_with.empty() ? check.contains : check.starts_with.front();
        readables_.push_back({.at = check.at, .raw = number_of(check), .text = text});
    }
    for (const Expectation& alarm : config.alarms) readables_.push_back({.at = alarm.at, .raw = number_of(alarm)});
    for (const SignalConfig& signal : config.signals) {
        for (ChannelId channel{signal.channels.low}; channel.number <= signal.channels.high; ++channel.number) {
            add_signal(signal, channel);
        }
    }
}

/// The simulated chamber talks in °C, and in tenths where it has a setting for that.
void RegisterMap::add_scaling(const ScalingSource& source) {
    double setting = source.off_code.value_or(0);
    if (source.gives == Scaling::decimals) {
        setting = 1;
        scales_.get_or_add(source.of).decimals = 1;
    }
    readables_.push_back({.at = source.at, .raw = [setting] { return setting; }});
}

void RegisterMap::add_signal(const SignalConfig& signal, ChannelId channel) {
    if (!signal.enables.empty()) {
        add_switched_setpoint(signal);
        return;
    }

    const int index = channel.number - signal.channels.low;
    if (signal.read) {
        const auto raw = [this, &signal, channel] {
            return raw_shown_for(signal, plant_.read(signal.signal, channel), scale_for(signal.signal, scales_));
        };
        readables_.push_back({.at = signal.read->advanced(index), .raw = raw});
    }
    for (const SignalConfig& button : signal.buttons) {
        // A pulse acts as it begins.
        const double state = &button == &signal.buttons.back() ? 1 : 0;
        const auto take = [this, &button, channel, state](double raw) {
            if (value_written_by(button, raw, {}) != 0) plant_.write(button.signal, state, channel);
        };
        writables_.push_back({.at = button.write.value().advanced(index), .take = take});
    }
    if (signal.write && signal.buttons.empty()) {
        const auto take = [this, &signal, channel](double raw) { write_signal(signal, channel, raw); };
        writables_.push_back({.at = signal.write->advanced(index), .take = take});
    }
}

void RegisterMap::add_switched_setpoint(const SignalConfig& signal) {
    SwitchedSetpoint& setpoint = switched_.emplace_back(signal, plant_);
    const PanelScale scale = scale_for(signal.signal, scales_);
    if (signal.read) {
        const auto raw = [&setpoint, &signal, scale] { return raw_shown_for(signal, setpoint.level(), scale); };
        readables_.push_back({.at = *signal.read, .raw = raw});
    }
    const auto take_level = [&setpoint, &signal, scale](double raw) {
        setpoint.set_level(value_written_by(signal, raw, scale));
    };
    writables_.push_back({.at = signal.write.value(), .take = take_level});

    for (std::size_t i = 0; i < signal.enables.size(); ++i) {
        const SignalConfig& enable = signal.enables[i];
        if (enable.read) {
            const auto raw = [&setpoint, &enable, i] { return raw_shown_for(enable, setpoint.is_on(i) ? 1 : 0, {}); };
            readables_.push_back({.at = *enable.read, .raw = raw});
        }
        const auto take = [&setpoint, &enable, i](double raw) {
            setpoint.set_switch(i, value_written_by(enable, raw, {}) != 0);
        };
        writables_.push_back({.at = enable.write.value(), .take = take});
    }
}

void RegisterMap::write_signal(const SignalConfig& signal, ChannelId channel, double raw) {
    if (signal.toggle) {
        plant_.write(signal.signal, 1 - plant_.read(signal.signal), channel);
    } else {
        plant_.write(signal.signal, value_written_by(signal, raw, scale_for(signal.signal, scales_)), channel);
    }
}

Words RegisterMap::words_of(const Readable& readable) {
    const Location& at = readable.at;
    if (at.encoding == Encoding::text) return text_words(readable.text, at.width);
    try {
        if (at.bit) return encode_words(register_of_bit(at), with_bit(0, *at.bit, readable.raw() != 0));
        return encode_words(at, readable.raw());
    } catch (const DeviceError&) {
        return Words(static_cast<std::size_t>(at.width), overflow_word);
    }
}

Words RegisterMap::read(Area area, int address, int count) const {
    Words image(static_cast<std::size_t>(count));
    for (const Readable& readable : readables_) {
        if (!overlaps(readable.at, area, address, count)) continue;

        // Several values may share a register, each with its own bit.
        int place = readable.at.address - address;
        for (const std::uint16_t word : words_of(readable)) {
            if (0 <= place && place < count) image[static_cast<std::size_t>(place)] |= word;
            ++place;
        }
    }
    return image;
}

void RegisterMap::write(Area area, int address, const Words& words) {
    for (const Writable& writable : writables_) {
        const Location& at = writable.at;
        if (!lies_within(at, area, address, static_cast<int>(words.size()))) continue;
        const auto own_words = std::span{words}.subspan(static_cast<std::size_t>(at.address - address));
        writable.take(pick_bit(at, decode_words(at, own_words)));
    }
}

}  // namespace twistbench
