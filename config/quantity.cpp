#include "config/quantity.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <charconv>
#include <cmath>
#include <cstddef>
#include <map>
#include <vector>

#include "config/problems.hpp"
#include "config/text.hpp"
#include "model/units.hpp"

namespace twistbench {
namespace {

constexpr double largest_quantity = 1e18;

struct UnitSpelling {
    /// The first one is shown in messages.
    std::vector<std::string_view> symbols;
    Unit unit;
    bool peak_to_peak = false;
};

struct DimensionUnits {
    std::string_view example;
    std::vector<UnitSpelling> spellings;
};

const DimensionUnits& units_of(Dimension dimension) {
    constexpr double minute = 60;
    constexpr double hour = 3600;
    constexpr double day = 86400;
    constexpr double fahrenheit_step = 5.0 / 9;
    constexpr double atmosphere = 101325;
    constexpr double mil = 25.4e-6;

    static const std::map<Dimension, DimensionUnits> table{
        {Dimension::voltage,
         {.example = "2 kV",
          .spellings = {{{"V", "volt", "volts", "Vp", "Vpk"}, {.worth = 1}},
                        {{"kV", "kVp", "kVpk"}, {.worth = 1e3}},
                        {{"mV"}, {.worth = 1e-3}},
                        {{"Vpp", "Vp-p"}, {.worth = 1}, /*peak_to_peak=*/true},
                        {{"kVpp", "kVp-p"}, {.worth = 1e3}, /*peak_to_peak=*/true}}}},
        {Dimension::frequency,
         {.example = "10 kHz",
          .spellings = {{{"Hz"}, {.worth = 1}}, {{"kHz"}, {.worth = 1e3}}, {{"MHz"}, {.worth = 1e6}}}}},
        {Dimension::temperature,
         {.example = "120 °C",
          .spellings = {{{"°C", "degC", "C", "celsius"}, {.worth = 1}},
                        {{"K", "kelvin"}, {.worth = 1, .offset = absolute_zero_celsius}},
                        {{"°F", "degF", "F", "fahrenheit"},
                         {.worth = fahrenheit_step, .offset = zero_fahrenheit_in_celsius}}}}},
        {Dimension::temperature_step,
         {.example = "2 K",
          .spellings = {{{"K", "kelvin"}, {.worth = 1}},
                        {{"°C", "degC", "C"}, {.worth = 1}},
                        {{"°F", "degF"}, {.worth = fahrenheit_step}}}}},
        {Dimension::time,
         {.example = "90 min",
          .spellings = {{{"ns"}, {.worth = 1e-9}},
                        {{"us"}, {.worth = 1e-6}},
                        {{"ms"}, {.worth = 1e-3}},
                        {{"s", "sec", "secs", "second", "seconds"}, {.worth = 1}},
                        {{"min", "mins", "mn", "minute", "minutes"}, {.worth = minute}},
                        {{"h", "hr", "hrs", "hour", "hours"}, {.worth = hour}},
                        {{"d", "day", "days"}, {.worth = day}},
                        {{"weeks", "week"}, {.worth = 7 * day}},
                        {{"years", "year", "y", "yr"}, {.worth = 365.25 * day}}}}},
        {Dimension::current,
         {.example = "20 mA",
          .spellings = {{{"A"}, {.worth = 1}}, {{"mA"}, {.worth = 1e-3}}, {{"uA"}, {.worth = 1e-6}}}}},
        {Dimension::fraction, {.example = "5 %", .spellings = {{{"%"}, {.worth = 0.01}}}}},
        {Dimension::heating_rate,
         {.example = "3 K/min",
          .spellings = {{{"K/min", "°C/min", "degC/min"}, {.worth = 1 / minute}},
                        {{"K/s", "°C/s", "degC/s"}, {.worth = 1}},
                        {{"K/h", "°C/h", "degC/h"}, {.worth = 1 / hour}}}}},
        {Dimension::ramp_rate,
         {.example = "500 V/s",
          .spellings = {{{"V/s"}, {.worth = 1}},
                        {{"kV/s"}, {.worth = 1e3}},
                        {{"V/min"}, {.worth = 1 / minute}},
                        {{"kV/min"}, {.worth = 1e3 / minute}}}}},
        {Dimension::bytes,
         {.example = "500 MB",
          .spellings = {{{"kB"}, {.worth = 1e3}},
                        {{"MB"}, {.worth = 1e6}},
                        {{"GB"}, {.worth = 1e9}},
                        {{"TB"}, {.worth = 1e12}}}}},
        {Dimension::humidity,
         {.example = "50 %",
          .spellings = {{{"%", "%RH", "RH", "RH%", "%r.h.", "%rF", "%HR", "percent"}, {.worth = 1}}}}},
        {Dimension::pressure,
         {.example = "500 mbar",
          .spellings = {{{"Pa"}, {.worth = 1}},
                        {{"kPa"}, {.worth = 1e3}},
                        {{"MPa"}, {.worth = 1e6}},
                        {{"mbar", "hPa"}, {.worth = 100}},
                        {{"bar"}, {.worth = 1e5}},
                        {{"Torr", "mmHg"}, {.worth = atmosphere / 760}},
                        {{"atm"}, {.worth = atmosphere}}}}},
        {Dimension::field,
         {.example = "20 kV/mm",
          .spellings = {{{"kV/mm", "V/um", "MV/m"}, {.worth = 1e6}},
                        {{"kV/cm"}, {.worth = 1e5}},
                        {{"MV/cm"}, {.worth = 1e8}},
                        {{"V/mm", "kV/m"}, {.worth = 1e3}},
                        {{"V/m"}, {.worth = 1}},
                        {{"V/mil"}, {.worth = 1 / mil}}}}},
        {Dimension::length,
         {.example = "30 um",
          .spellings = {{{"nm"}, {.worth = 1e-9}},
                        {{"um", "micron", "microns"}, {.worth = 1e-6}},
                        {{"mm"}, {.worth = 1e-3}},
                        {{"cm"}, {.worth = 1e-2}},
                        {{"m"}, {.worth = 1}},
                        {{"mil", "mils"}, {.worth = mil}}}}},
    };
    return table.at(dimension);
}

std::string unit_list(Dimension dimension) {
    std::vector<std::string_view> symbols;
    for (const UnitSpelling& spelling : units_of(dimension).spellings) symbols.push_back(spelling.symbols.front());
    return fmt::to_string(fmt::join(symbols, ", "));
}

bool is_same_symbol(std::string_view given, std::string_view known) {
    if (lower_case(given) != lower_case(known)) return false;
    // Only the letter case tells milli from mega.
    if (known == "mV" || known == "MHz" || known == "MPa" || known.starts_with("MV/")) {
        return given.front() == known.front();
    }
    return true;
}

[[noreturn]] void refuse_quantity(std::string_view text, const std::string& why) {
    throw BadInput{in_quotes(text) + ' ' + why};
}

/// The unit that `symbol`, a part of `text`, stands for. Throws BadInput.
Unit required_unit(std::string_view text, std::string_view symbol, Dimension dimension, Polarity polarity) {
    const std::string_view example = example_of(dimension);
    if (symbol.empty()) refuse_quantity(text, fmt::format("has no unit. Write it like \"{}\".", example));
    if (const auto unit = find_unit(symbol, dimension, polarity)) return *unit;

    if (dimension == Dimension::voltage && lower_case(symbol).ends_with("rms")) {
        refuse_quantity(
            text,
            "is an RMS value, and the amplitude is wanted. For a square wave the two are equal, so leave out \"rms\".");
    }
    refuse_quantity(text, fmt::format("has the wrong unit. Use {}, as in \"{}\".", unit_list(dimension), example));
}

/// A quantity as it was written, in two parts.
struct WrittenQuantity {
    double number = 0;
    std::string symbol;
};

/// Throws BadInput.
WrittenQuantity split_quantity(std::string_view text, std::string_view example) {
    const std::string plain = plain_typography(text);
    const std::string_view trimmed = trim(plain);
    const std::string number{trimmed.substr(0, leading_number_length(trimmed, "+-0123456789.,"))};
    const std::string_view symbol = trim(trimmed.substr(number.size()));

    const std::string with_point = replace_all(number, ",", ".");
    const auto value = parse_number(with_point);
    if (!value) refuse_quantity(text, fmt::format("does not start with a number. Write it like \"{}\".", example));

    const bool has_comma = with_point != number;
    if (has_comma && could_be_thousands(number)) {
        const std::string without_comma = replace_all(number, ",", "");
        refuse_quantity(
            text, fmt::format("is ambiguous. Write \"{0} {2}\" or \"{1} {2}\".", with_point, without_comma, symbol));
    }
    return {.number = *value, .symbol = std::string{symbol}};
}

/// A level of a lab's own factor, whose unit is not known and so cannot be converted. Throws BadInput.
double parse_own_number(std::string_view text, Factor factor) {
    const WrittenQuantity written = split_quantity(text, example_level(factor));
    const bool is_other_unit = !written.symbol.empty() && written.symbol != factor.unit().symbol;
    if (is_other_unit) {
        refuse_quantity(text, fmt::format("has the wrong unit. Write it like \"{}\".", example_level(factor)));
    }
    if (std::abs(written.number) >= largest_quantity) refuse_quantity(text, "is too large. Check the exponent.");
    return written.number;
}

}  // namespace

bool is_possible_level(Factor factor, double level) {
    if (!std::isfinite(level)) return false;
    switch (factor.dimension()) {
        case Dimension::temperature: return level > absolute_zero_celsius;
        case Dimension::humidity: return level >= 0 && level <= 100;
        case Dimension::number: return true;
        default: break;
    }
    if (factor == Factor::duty_cycle) return level > 0 && level < 1;
    // A lab's own factor may well be absent in a run, as a filler is.
    return factor.is_known() ? level > 0 : level >= 0;
}

double Unit::to_base(double value) const {
    if (worth == 1 && offset == 0) return value;
    // Rounding off the conversion's last bits makes "1.174 kV" and "1174 V" the same level.
    const double exact = value * worth + offset;
    constexpr int kept_digits = 14;
    std::array<char, 32> text{};
    const auto written =
        std::to_chars(text.data(), text.data() + text.size(), exact, std::chars_format::scientific, kept_digits - 1);
    return parse_number({text.data(), written.ptr}).value_or(exact);
}

std::optional<Unit> find_unit(std::string_view symbol, Dimension dimension, Polarity polarity) {
    if (dimension == Dimension::number || dimension == Dimension::category) return std::nullopt;

    const std::string given = replace_all(plain_typography(symbol), " ", "");
    for (const UnitSpelling& spelling : units_of(dimension).spellings) {
        for (const std::string_view known : spelling.symbols) {
            if (!is_same_symbol(given, known)) continue;
            const bool counts_half = spelling.peak_to_peak && polarity == Polarity::bipolar;
            return counts_half ? Unit{.worth = spelling.unit.worth / 2} : spelling.unit;
        }
    }
    return std::nullopt;
}

std::optional<Dimension> dimension_of_unit(std::string_view symbol) {
    for (const Dimension dimension : all_dimensions) {
        if (find_unit(symbol, dimension)) return dimension;
    }
    return std::nullopt;
}

Factor factor_in_unit(std::string_view name, std::string_view unit_symbol) {
    if (const auto known = Factor::known(name)) return *known;

    const auto dimension = dimension_of_unit(unit_symbol);
    if (!dimension) return Factor::custom(name, Dimension::number, {.symbol = unit_symbol});
    const Unit unit = find_unit(unit_symbol, *dimension).value();
    return Factor::custom(name, *dimension, {.symbol = unit_symbol, .worth = unit.worth, .offset = unit.offset});
}

std::string_view example_of(Dimension dimension) {
    return units_of(dimension).example;
}

std::string_view example_unit_of(Dimension dimension) {
    return split(example_of(dimension), " ").back();
}

bool could_be_thousands(std::string_view number) {
    constexpr std::size_t group_digits = 3;
    if (number.starts_with('-') || number.starts_with('+')) number.remove_prefix(1);
    const std::size_t mark = number.find_first_of(",.");
    if (mark == std::string_view::npos) return false;

    const std::string_view before = number.substr(0, mark);
    const std::string_view after = number.substr(mark + 1);
    if (before.empty() || before.size() > group_digits) return false;
    if (before.starts_with('0')) return false;
    if (after.size() != group_digits) return false;
    return std::all_of(before.begin(), before.end(), is_ascii_digit) &&
           std::all_of(after.begin(), after.end(), is_ascii_digit);
}

double parse_quantity(std::string_view text, Dimension dimension, Polarity polarity) {
    const WrittenQuantity written = split_quantity(text, example_of(dimension));
    const double result = required_unit(text, written.symbol, dimension, polarity).to_base(written.number);
    if (std::abs(result) >= largest_quantity) refuse_quantity(text, "is too large. Check the exponent.");
    if (dimension == Dimension::temperature && result <= absolute_zero_celsius) {
        refuse_quantity(text, "is not above absolute zero. Check the sign and the unit.");
    }
    if (dimension == Dimension::humidity && result > 100) {
        refuse_quantity(text, "is above 100 %. Give the relative humidity.");
    }
    return result;
}

FactorLevel parse_level(std::string_view text, Factor factor, Polarity polarity) {
    if (factor.is_category()) return std::string{trim(text)};

    const bool has_own_unit = factor.dimension() == Dimension::number;
    const double level =
        has_own_unit ? parse_own_number(text, factor) : parse_quantity(text, factor.dimension(), polarity);
    if (is_possible_level(factor, level)) return level;
    refuse_quantity(text,
                    fmt::format("is no possible {}. Write it like \"{}\".", factor.name(), example_level(factor)));
}

std::string example_level(Factor factor) {
    if (factor.is_category()) return "standard";
    if (factor == Factor::rise_time) return "50 ns";
    if (factor == Factor::duty_cycle) return "50 %";
    if (factor.is_known()) return std::string{example_of(factor.dimension())};
    return std::string{trim(fmt::format("1 {}", factor.unit().symbol))};
}

}  // namespace twistbench
