#include "daemon/tables/heading_words.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cstddef>
#include <utility>

#include "config/text.hpp"
#include "model/names.hpp"

namespace twistbench {
namespace {

constexpr std::size_t longest_heading = 200;
/// "kV per mm".
constexpr std::size_t most_words_in_unit = 3;

/// Some may be empty.
HeadingWords split_heading(std::string_view heading) {
    constexpr std::string_view separators = " \t\r\n_-()[]{}/,.:#*?";
    std::string text = plain_typography(heading);
    for (const char* wide_bracket : {"（", "）"}) text = replace_all(std::move(text), wide_bracket, " ");
    text = replace_all(replace_all(std::move(text), "°", " °"), "%", " %");

    HeadingWords words(1);
    for (const char c : text) {
        if (separators.find(c) != std::string_view::npos) {
            words.emplace_back();
            continue;
        }
        const std::string& word = words.back();
        const bool starts_or_ends_number = !word.empty() && is_ascii_digit(c) != is_ascii_digit(word.back());
        if (starts_or_ends_number) words.emplace_back();
        words.back() += c;
    }
    return words;
}

/// The symbol of a unit that is written out, or in another script. Any other text stays as it is.
std::string usual_symbol(std::string written) {
    struct Spellings {
        std::string_view symbol;
        std::vector<std::string_view> others;
    };
    static const std::vector<Spellings> table{
        {"%", {"percent", "pct", "perc"}},
        {"°C", {"c", "degc", "celsius", "degreesc", "degreec", "degreescelsius", "centigrade", "oc", "°С"}},
        {"°F", {"f", "degf", "fahrenheit", "degreesf", "degreef", "degreesfahrenheit"}},
        {"K", {"kelvin", "kelvins", "degk", "degreesk", "°k", "К"}},
        {"V", {"volt", "volts", "vpeak", "vdc", "В"}},
        {"kV", {"kilovolt", "kilovolts", "kvpeak", "kvdc", "кВ"}},
        {"Hz", {"hertz", "Гц"}},
        {"kHz", {"kilohertz", "кГц"}},
        {"h", {"hours", "std", "stunden", "heures", "ч", "час", "小时", "時間"}},
        {"min", {"minutes", "minuten", "мин", "分钟", "分"}},
        {"s", {"с", "秒"}},
        {"cm", {"centimeters", "centimetres"}},
        {"mm", {"millimeters", "millimetres"}},
        {"um", {"micrometers", "micrometres"}},
        {"A", {"amps", "amperes"}},
    };
    const std::string lower = lower_case(written);
    for (const auto& [symbol, others] : table) {
        if (is_among(lower, others)) return std::string{symbol};
    }
    return written;
}

std::optional<HeadingUnit> fraction_unit(Dimension dimension) {
    if (dimension == Dimension::humidity) return HeadingUnit{.symbol = "fraction", .unit = {.worth = 100}};
    if (dimension == Dimension::fraction) return HeadingUnit{.symbol = "fraction", .unit = {.worth = 1}};
    return std::nullopt;
}

}  // namespace

HeadingWords words_of(std::string_view heading) {
    constexpr auto fillers = spelled("", "in", "°");
    constexpr auto qualifiers = spelled("test", "oven", "chamber", "applied", "aging", "ageing", "switching");
    if (heading.size() > longest_heading) return {};

    HeadingWords words = split_heading(heading);
    std::erase_if(words, [&](const std::string& word) { return is_among(lower_case(word), fillers); });
    if (words.size() > 1 && is_among(lower_case(words.front()), qualifiers)) words.erase(words.begin());
    return words;
}

std::optional<HeadingWords> words_without_rms(std::string_view heading) {
    HeadingWords words = words_of(replace_all(std::string{heading}, "r.m.s", "rms"));
    bool says_rms = false;
    for (std::string& word : words) {
        const std::string lower = lower_case(word);
        if (!lower.ends_with("rms") && !lower.ends_with("eff")) continue;
        word.resize(word.size() - 3);
        says_rms = true;
    }
    if (!says_rms) return std::nullopt;
    std::erase(words, std::string{});
    return words;
}

std::string run_together(WordSpan words) {
    return lower_case(fmt::to_string(fmt::join(words, "")));
}

bool has_any_word(WordSpan words, std::span<const std::string_view> wanted) {
    return std::any_of(words.begin(), words.end(),
                       [&](const std::string& word) { return is_among(lower_case(word), wanted); });
}

std::optional<HeadingUnit> unit_written(std::string_view symbol, Dimension dimension) {
    std::string usual = usual_symbol(std::string{symbol});
    const auto unit = find_unit(usual, dimension);
    if (!unit) return std::nullopt;
    return HeadingUnit{.symbol = std::move(usual), .unit = *unit};
}

std::optional<HeadingUnit> unit_spelled(WordSpan words, Dimension dimension) {
    if (words.empty() || words.size() > most_words_in_unit) return std::nullopt;

    const std::string lower = run_together(words);
    if (lower == "fraction" || lower == "frac") return fraction_unit(dimension);

    const std::string as_written = fmt::to_string(fmt::join(words, ""));
    const std::string as_ratio = replace_all(fmt::to_string(fmt::join(words, "/")), "/per/", "/");
    for (const std::string* symbol : {&as_written, &lower, &as_ratio}) {
        if (auto unit = unit_written(*symbol, dimension)) return unit;
    }
    return std::nullopt;
}

std::optional<HeadingUnit> unit_among(WordSpan words, Dimension dimension) {
    for (std::size_t end = words.size(); end > 0; --end) {
        for (std::size_t length = std::min(end, most_words_in_unit); length > 0; --length) {
            if (auto unit = unit_spelled(words.subspan(end - length, length), dimension)) return unit;
        }
    }
    return std::nullopt;
}

std::string heading_with_unit(std::string_view name, std::string_view symbol) {
    std::string letters = replace_all(plain_typography(symbol), "°", "");
    letters = replace_all(replace_all(std::move(letters), "%", "percent"), "/", "_per_");
    if (letters.empty()) return std::string{name};
    return fmt::format("{}_{}", name, letters);
}

}  // namespace twistbench
