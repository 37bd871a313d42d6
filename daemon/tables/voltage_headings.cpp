#include "daemon/tables/voltage_headings.hpp"

#include <algorithm>
#include <cstddef>
#include <span>
#include <string>

#include "config/text.hpp"

namespace twistbench {
namespace {

/// How many of the leading words spell one of the names, at the most. 0 when none do.
std::size_t words_naming(WordSpan words, std::span<const std::string_view> names) {
    for (std::size_t length = words.size(); length > 0; --length) {
        if (is_among(run_together(words.first(length)), names)) return length;
    }
    return 0;
}

std::optional<HeadingUnit> peak_voltage_unit(WordSpan words) {
    const bool starts_with_peak = words.size() > 1 && lower_case(words.front()) == "peak";
    return unit_spelled(words.subspan(starts_with_peak ? 1 : 0), Dimension::voltage);
}

}  // namespace

std::optional<Column> breakdown_voltage_column(std::string_view heading) {
    static constexpr auto names =
        spelled("breakdownvoltage", "breakdownvoltages", "bdv", "vbd", "ubd", "bdvoltage", "failurevoltage",
                "voltageatbreakdown", "voltageatfailure", "puncturevoltage", "dielectricbreakdownvoltage",
                "durchschlagspannung", "durchschlagsspannung", "tensiondeclaquage", "击穿电压", "絶縁破壊電圧");
    static constexpr auto names_with_unit = spelled("breakdown", "dielectricbreakdown", "bd", "vb", "ub", "vbr", "ubr");

    const HeadingWords words = words_of(heading);
    const std::size_t sure_length = words_naming(words, names);
    const std::size_t length = std::max(sure_length, words_naming(words, names_with_unit));
    if (length == 0) return std::nullopt;

    Column column{.role = Role::breakdown_voltage};
    WordSpan rest = WordSpan{words}.subspan(length);
    if (!rest.empty() && parse_integer(rest.front())) {
        column.specimen = rest.front();
        rest = rest.subspan(1);
    }
    column.unit = peak_voltage_unit(rest);
    column.has_unknown_unit = !column.unit && !rest.empty();

    const bool has_volts = unit_among(words_without_rms(heading).value_or(words), Dimension::voltage).has_value();
    if (sure_length == 0 && !has_volts) return std::nullopt;
    return column;
}

std::optional<Column> ramp_rate_column(std::string_view heading) {
    static constexpr auto names = spelled("rate", "ramp", "ramprate", "rampspeed", "rampingrate", "rateofrise",
                                          "riserate", "voltagerate", "voltageramp", "voltageramprate", "dvdt", "dudt");
    const HeadingWords words = words_of(heading);
    const std::size_t length = words_naming(words, names);

    HeadingWords rest{words.begin() + static_cast<std::ptrdiff_t>(length), words.end()};
    if (!rest.empty() && lower_case(rest.back()) == "sec") rest.back() = "s";
    Column column{.role = Role::ramp_rate, .unit = unit_spelled(rest, Dimension::ramp_rate)};

    // The unit alone is a heading too.
    const bool is_name_alone = length > 0 && rest.empty();
    if (!column.unit && !is_name_alone) return std::nullopt;
    return column;
}

}  // namespace twistbench
