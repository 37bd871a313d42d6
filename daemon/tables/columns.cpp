#include "daemon/tables/columns.hpp"

#include <algorithm>
#include <vector>

#include "config/text.hpp"

namespace twistbench {
namespace {

/// Lower-case words; a number is a word of its own.
std::vector<std::string> words_of(std::string_view heading) {
    std::vector<std::string> words{{}};
    const auto is_digit = [](char c) { return c >= '0' && c <= '9'; };
    for (const char c : replace_all(lower_case(plain_typography(heading)), "°", " °")) {
        const bool parts = std::string_view{" \t\n_-()[]{}/,.:#*?"}.find(c) != std::string_view::npos;
        if (!words.back().empty() && (parts || is_digit(c) != is_digit(words.back().back()))) words.emplace_back();
        if (!parts) words.back() += c;
    }
    std::erase_if(words, [](const std::string& word) { return word.empty() || word == "in" || word == "°"; });
    if (words.size() > 1 && is_among(words.front(), "test oven chamber applied aging ageing switching"))
        words.erase(words.begin());
    std::replace(words.begin(), words.end(), std::string{"lifespans"}, std::string{"lifespan"});
    return words;
}

std::optional<Role> role_named(const std::string& name) {
    static const std::vector<std::pair<Role, std::string_view>> spellings{
        {Role::voltage, "voltage volt amplitude peakvoltage v u"},
        {Role::frequency, "frequency freq f"},
        {Role::temperature, "temperature temp t"},
        {Role::lifespan, "lifespan life lifetime timetofailure timetobreakdown failuretime breakdowntime ttf l"},
        {Role::low, "low"},
        {Role::high, "high"},
        {Role::unpowered, "unpowered"},
        {Role::run, "run runno runnumber runid"},
        {Role::channel, "channel ch"},
        {Role::specimen, "specimen sample pair label specimenid specimenno sampleid sampleno s"},
        {Role::outcome, "outcome status result"},
        {Role::censored, "censored suspended survived"},
        {Role::failed, "failed failure event"},
        {Role::ended_at, "endedat"},
        {Role::excluded, "excluded exclude"},
        {Role::simulated, "simulated"},
        {Role::bench, "bench"},
        {Role::flags, "flags"},
    };
    for (const auto& [role, names] : spellings) {
        if (is_among(name, names)) return role;
    }
    return std::nullopt;
}

std::string joined(const std::vector<std::string>& words, std::size_t from, std::size_t to) {
    std::string text;
    for (std::size_t i = from; i < to; ++i) text += words[i];
    return text;
}

}  // namespace

std::optional<Dimension> dimension_of(Role role) {
    if (role <= Role::temperature) return dimension_of(static_cast<Factor>(role));
    return role <= Role::unpowered ? std::optional{Dimension::time} : std::nullopt;
}

std::optional<Role> role_hinted(std::string_view heading) {
    const std::vector<std::string> words = words_of(heading.substr(0, 200));
    if (words.empty()) return std::nullopt;
    if (is_among(words.front(), "censored censoring suspended survived failed outcome")) return Role::outcome;
    if (is_among(words.front(), "exclude excluded")) return Role::excluded;
    for (const Factor factor : all_factors) {
        if (words.size() > 1 && words.back() != "k" && find_unit(words.back(), dimension_of(factor)))
            return static_cast<Role>(factor);
    }
    return std::nullopt;
}

std::optional<Column> interpret_heading(std::string_view heading) {
    if (heading.size() > 200) return std::nullopt;
    std::vector<std::string> words = words_of(heading);
    Column column{.heading = std::string{trim(heading)}};
    if (words.size() > 1 && is_among(joined(words, 1, words.size()), "yn yesno 10 01 truefalse") &&
        role_named(words.front()) > Role::specimen)
        words.resize(1);
    const auto number = std::find_if(words.begin(), words.end(),
                                     [](const std::string& word) { return parse_integer(word).has_value(); });
    // A number in the unit, as in "(1000 h)", is no specimen's.
    if (number != words.end() && parse_integer(*number) < 1000 &&
        heading.find_first_of("0123456789") < heading.find_first_of("([")) {
        column.specimen = *number;
        words.erase(number);
    }
    for (std::size_t length = words.size(); length > 0; --length) {
        const std::string name = joined(words, 0, length);
        auto role = role_named(name);
        if (role == Role::specimen && !column.specimen.empty()) role = Role::lifespan;
        if (!role || (role != Role::lifespan && !column.specimen.empty())) continue;
        column.role = *role;
        const std::string rest = joined(words, length, words.size());
        const auto dimension = dimension_of(*role);
        if (dimension && !rest.empty()) column.unit = find_unit(rest, *dimension);
        if (column.unit) return column;
        // One letter is a name only with its unit, as in "T (°C)".
        if (name.size() == 1 && column.specimen.empty()) return std::nullopt;
        if (rest.empty() || (dimension == Dimension::time && (rest == "hmmss" || rest == "hhmmss"))) return column;
        if (!dimension) return std::nullopt;
        column.unknown_unit = rest;
        return column;
    }
    return std::nullopt;
}

}  // namespace twistbench
