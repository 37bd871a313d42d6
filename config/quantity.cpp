#include "config/quantity.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <vector>

#include "config/problems.hpp"
#include "config/text.hpp"

namespace twistbench {
namespace {

struct Spelling {
    /// Separated by spaces; the first one is shown in messages.
    std::string_view symbols;
    Unit unit;
};

struct Measure {
    std::string_view example;
    std::vector<Spelling> spellings;
};

const Measure& measure_of(Dimension dimension) {
    static const std::vector<Measure> measures{
        {"2 kV",
         {{"V volt volts Vp Vpk", {1}},
          {"kV kVp kVpk", {1e3}},
          {"mV", {1e-3}},
          {"Vpp Vp-p", {0.5}},
          {"kVpp kVp-p", {500}}}},
        {"10 kHz", {{"Hz", {1}}, {"kHz", {1e3}}, {"MHz", {1e6}}}},
        {"120 °C",
         {{"°C degC C celsius", {1}},
          {"K kelvin", {1, absolute_zero_celsius}},
          {"°F degF F fahrenheit", {5.0 / 9, -160.0 / 9}}}},
        {"2 K", {{"K kelvin", {1}}, {"°C degC C", {1}}, {"°F degF", {5.0 / 9}}}},
        {"90 min",
         {{"ns", {1e-9}},
          {"us", {1e-6}},
          {"ms", {1e-3}},
          {"s sec secs second seconds", {1}},
          {"min mins mn minute minutes", {60}},
          {"h hr hrs hour hours", {3600}},
          {"d day days", {86400}},
          {"weeks week", {7 * 86400}},
          {"years year y yr", {365.25 * 86400}}}},
        {"20 mA", {{"A", {1}}, {"mA", {1e-3}}, {"uA", {1e-6}}}},
        {"5 %", {{"%", {0.01}}}},
        {"3 K/min",
         {{"K/min °C/min degC/min", {1.0 / 60}}, {"K/s °C/s degC/s", {1}}, {"K/h °C/h degC/h", {1.0 / 3600}}}},
        {"500 V/s", {{"V/s", {1}}, {"kV/s", {1e3}}, {"V/min", {1.0 / 60}}, {"kV/min", {1e3 / 60}}}},
        {"500 MB", {{"kB", {1e3}}, {"MB", {1e6}}, {"GB", {1e9}}, {"TB", {1e12}}}},
    };
    return measures.at(static_cast<std::size_t>(dimension));
}

std::string unit_list(Dimension dimension) {
    std::vector<std::string_view> symbols;
    for (const Spelling& spelling : measure_of(dimension).spellings)
        symbols.push_back(split(spelling.symbols, " ").front());
    return fmt::to_string(fmt::join(symbols, ", "));
}

std::size_t length_of_number(std::string_view text) {
    std::size_t end = std::min(text.find_first_not_of("+-0123456789.,"), text.size());
    if (end + 1 < text.size() && (text[end] == 'e' || text[end] == 'E'))
        end = std::min(text.find_first_not_of("+-0123456789", end + 1), text.size());
    return end;
}

}  // namespace

Dimension dimension_of(Factor factor) {
    return PerFactor<Dimension>{{Dimension::voltage, Dimension::frequency, Dimension::temperature}}[factor];
}

double Unit::to_base(double value) const {
    if (worth == 1 && offset == 0) return value;
    // Rounding off the conversion's last bits makes "1.174 kV" and "1174 V" the same level.
    const double exact = value * worth + offset;
    return parse_number(fmt::format("{:.14g}", exact)).value_or(exact);
}

std::optional<Unit> find_unit(std::string_view symbol, Dimension dimension) {
    const std::string given = replace_all(plain_typography(symbol), " ", "");
    const std::string lower = lower_case(given);
    for (const Spelling& spelling : measure_of(dimension).spellings) {
        for (const std::string_view known : split(spelling.symbols, " ")) {
            const bool milli_or_mega = known == "mV" || known == "MHz";
            if (lower == lower_case(known) && (!milli_or_mega || given[0] == known[0])) return spelling.unit;
        }
    }
    return std::nullopt;
}

std::string_view example_of(Dimension dimension) {
    return measure_of(dimension).example;
}

bool could_be_thousands(std::string_view number) {
    if (number.starts_with('-') || number.starts_with('+')) number.remove_prefix(1);
    const std::size_t mark = number.find_first_of(",.");
    return mark >= 1 && mark <= 3 && number.size() == mark + 4 && number[0] != '0' &&
           std::count_if(number.begin(), number.end(), [](char c) { return c >= '0' && c <= '9'; }) ==
               std::ssize(number) - 1;
}

double parse_quantity(std::string_view text, Dimension dimension) {
    const std::string plain = plain_typography(text);
    const std::string_view whole = trim(plain);
    const std::string number{whole.substr(0, length_of_number(whole))};
    const std::string_view symbol = trim(whole.substr(number.size()));
    const std::string with_point = replace_all(number, ",", ".");
    const auto value = parse_number(with_point);
    const auto fail = [&](const std::string& why) { return BadInput{in_quotes(text) + ' ' + why}; };
    if (!value) throw fail(fmt::format("does not start with a number. Write it like \"{}\".", example_of(dimension)));
    if (symbol.empty()) throw fail(fmt::format("has no unit. Write it like \"{}\".", example_of(dimension)));
    const auto unit = find_unit(symbol, dimension);
    if (!unit && dimension == Dimension::voltage && lower_case(symbol).ends_with("rms"))
        throw fail(
            "is an RMS value, and the amplitude is wanted. For a square wave the two are equal, so leave out \"rms\".");
    if (!unit)
        throw fail(
            fmt::format("has the wrong unit. Use {}, as in \"{}\".", unit_list(dimension), example_of(dimension)));
    if (with_point != number && could_be_thousands(number)) {
        throw fail(fmt::format("is ambiguous. Write \"{0} {2}\" or \"{1} {2}\".", with_point,
                               replace_all(number, ",", ""), symbol));
    }
    const double result = unit->to_base(*value);
    if (!(std::abs(result) < 1e18)) throw fail("is too large. Check the exponent.");
    if (dimension == Dimension::temperature && result <= absolute_zero_celsius)
        throw fail("is not above absolute zero. Check the sign and the unit.");
    return result;
}

}  // namespace twistbench
