#include "drivers/instruments/encoding.hpp"

#include <fmt/format.h>

#include <bit>
#include <cmath>
#include <cstddef>
#include <limits>
#include <utility>

#include "config/text.hpp"
#include "drivers/instruments/reply_fields.hpp"
#include "drivers/links/errors.hpp"

namespace twistbench {
namespace {

constexpr int bits_in_two_words = 32;
constexpr double fahrenheit_at_freezing = 32;
constexpr double fahrenheit_per_kelvin = 1.8;

template <class Integer>
constexpr Range<double> whole_range{std::numeric_limits<Integer>::min(), std::numeric_limits<Integer>::max()};

Range<double> encodable_range(Encoding encoding) {
    switch (encoding) {
        case Encoding::i16: return whole_range<std::int16_t>;
        case Encoding::u32: return whole_range<std::uint32_t>;
        case Encoding::i32: return whole_range<std::int32_t>;
        case Encoding::f32: return {-3e38, 3e38};
        case Encoding::u16:
        case Encoding::text: break;
    }
    return whole_range<std::uint16_t>;
}

/// The low 32 bits of a whole number, in two's complement.
std::uint32_t bits_of(double raw) {
    if (!has_exact_bits(raw)) return 0;
    return static_cast<std::uint32_t>(static_cast<std::int64_t>(raw));
}

/// A trip signal that counts is no switch.
bool is_on_or_off(const SignalConfig& signal) {
    return is_switch(signal.signal) && !signal.counts;
}

/// How a switch is told in one direction.
struct SwitchCodes {
    std::optional<double> on;
    std::optional<double> off;
    bool inverted = false;

    [[nodiscard]] bool knows(double raw) const {
        if (!on) return std::isfinite(raw);
        if (raw == *on) return true;
        return off && raw == *off;
    }

    [[nodiscard]] double encode(double physical) const {
        const bool as_on = (physical != 0) != inverted;
        return as_on ? on.value_or(1) : off.value_or(0);
    }

    [[nodiscard]] double decode(double raw, Signal signal) const {
        if (!knows(raw)) {
            const std::string found = std::isnan(raw) ? "no value" : fmt::format("{:g}", raw);
            throw DeviceError{fmt::format("{} reads {}, which means neither on nor off. Check its address and codes",
                                          name_of(signal), found)};
        }
        const bool as_on = on ? raw == *on : raw != 0;
        return as_on != inverted ? 1 : 0;
    }
};

SwitchCodes codes_written(const SignalConfig& signal) {
    return {.on = signal.on_code, .off = signal.off_code, .inverted = signal.invert};
}

SwitchCodes codes_read(const SignalConfig& signal) {
    return {.on = signal.read_on_code, .off = signal.read_off_code, .inverted = signal.invert != signal.invert_read};
}

}  // namespace

bool has_exact_bits(double raw) {
    constexpr double largest_exact = 1e15;
    return std::abs(raw) < largest_exact;
}

double decode_words(const Location& at, std::span<const std::uint16_t> words) {
    if (at.encoding == Encoding::i16) return static_cast<std::int16_t>(words[0]);
    if (at.width == 1 || at.encoding == Encoding::text) return words[0];

    std::uint32_t high = words[0];
    std::uint32_t low = words[1];
    if (at.word_order == WordOrder::low_first) std::swap(high, low);
    const std::uint32_t bits = high << 16U | low;

    if (at.encoding == Encoding::f32) return std::bit_cast<float>(bits);
    if (at.encoding == Encoding::i32) return static_cast<std::int32_t>(bits);
    return bits;
}

std::string decode_text(std::span<const std::uint16_t> words) {
    std::string text;
    for (const std::uint16_t word : words) {
        text += static_cast<char>(word >> 8U);
        text += static_cast<char>(word & 0xFFU);
    }
    std::erase(text, '\0');
    return printable(text);
}

Words encode_words(const Location& at, double raw) {
    const bool is_float = at.encoding == Encoding::f32;
    const double number = is_float ? raw : std::round(raw);
    if (!encodable_range(at.encoding).contains(number)) {
        throw DeviceError{fmt::format("{:g} counts do not fit a {} register. Check the signal's type and unit", raw,
                                      name_of(at.encoding))};
    }

    const std::uint32_t bits = is_float ? std::bit_cast<std::uint32_t>(static_cast<float>(number)) : bits_of(number);
    const auto low = static_cast<std::uint16_t>(bits);
    const auto high = static_cast<std::uint16_t>(bits >> 16U);
    if (at.width == 1) return {low};
    if (at.word_order == WordOrder::low_first) return {low, high};
    return {high, low};
}

double pick_bit(const Location& at, double raw) {
    if (!at.bit) return raw;
    if (*at.bit >= bits_in_two_words) return 0;
    return (bits_of(raw) >> static_cast<unsigned>(*at.bit)) & 1U;
}

double with_bit(double raw, int bit, bool set) {
    if (bit >= bits_in_two_words) return bits_of(raw);
    const std::uint32_t mask = 1U << static_cast<unsigned>(bit);
    return set ? bits_of(raw) | mask : bits_of(raw) & ~mask;
}

Location register_of_bit(Location at) {
    at.bit.reset();
    at.encoding = at.width == 1 ? Encoding::u16 : Encoding::u32;
    return at;
}

std::optional<std::string> pick_field(const Location& at, const std::string& separator, std::string_view reply) {
    const std::optional<ReplyFields> fields = ReplyFields::of(at, separator, reply);
    return fields ? fields->value_at(at) : std::nullopt;
}

PanelScale scale_for(Signal signal, const PanelScales& scales) {
    const std::optional<Factor> factor = signal.factor();
    return factor ? scales.value_or(*factor, {}) : PanelScale{};
}

bool means_off(const SignalConfig& signal, double raw) {
    if (!signal.zero_is_off) return false;
    if (raw == raw_switched_off) return true;
    // It may have been through a float.
    return signal.off_value && static_cast<float>(raw) == static_cast<float>(*signal.off_value);
}

bool is_known_reading(const SignalConfig& signal, double raw) {
    return !is_on_or_off(signal) || codes_read(signal).knows(raw);
}

double physical_value(const SignalConfig& signal, double raw, PanelScale scale) {
    if (is_on_or_off(signal)) return codes_read(signal).decode(raw, signal.signal);
    if (means_off(signal, raw)) return 0;
    if (scale.decimals == 0 && !scale.fahrenheit) return raw * signal.unit + signal.offset;

    const double shown = raw * signal.unit / std::pow(10, scale.decimals) + signal.offset;
    if (!scale.fahrenheit) return shown;
    return (shown - fahrenheit_at_freezing) / fahrenheit_per_kelvin;
}

double raw_value(const SignalConfig& signal, double physical, PanelScale scale) {
    if (is_on_or_off(signal)) return codes_written(signal).encode(physical);
    if (physical == 0 && signal.off_value) return *signal.off_value;

    const double shown = scale.fahrenheit ? physical * fahrenheit_per_kelvin + fahrenheit_at_freezing : physical;
    return (shown - signal.offset) / signal.unit * std::pow(10, scale.decimals);
}

double value_written_by(const SignalConfig& signal, double raw, PanelScale scale) {
    if (is_on_or_off(signal)) return codes_written(signal).decode(raw, signal.signal);
    return physical_value(signal, raw, scale);
}

double raw_shown_for(const SignalConfig& signal, double physical, PanelScale scale) {
    if (is_on_or_off(signal)) return codes_read(signal).encode(physical);
    return raw_value(signal, physical, scale);
}

}  // namespace twistbench
