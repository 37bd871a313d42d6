#include "config/factor_names.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cstddef>
#include <utility>

#include "config/text.hpp"
#include "model/factor.hpp"
#include "model/names.hpp"

namespace twistbench {
namespace {

constexpr std::size_t longest_factor_name = 40;

/// Keys, columns and signals that stand beside the factors' names, and would be mistaken for one.
constexpr auto taken_names =
    spelled("run", "campaign", "channel", "label", "lifespan", "low", "high", "outcome", "failed", "censored", "count",
            "mode", "excluded", "flags", "bench", "simulated", "role", "number", "state", "program", "polarity",
            "replicates", "quantiles", "survive", "compared_with", "wanted_life", "margin", "safe_voltage",
            "low_pressure", "hv_on", "wave_on", "wave_ok", "chamber_on", "connect", "trip", "trip_reset", "door_latch",
            "door_latch_set", "heartbeat", "interlock_ok", "current", "alarm", "duty", "ignore");

constexpr std::array<std::pair<std::string_view, std::string_view>, 6> short_forms{{{"temp", "temperature"},
                                                                                    {"freq", "frequency"},
                                                                                    {"volt", "voltage"},
                                                                                    {"volts", "voltage"},
                                                                                    {"rh", "humidity"},
                                                                                    {"relative_humidity", "humidity"}}};

bool is_plain_name(std::string_view name) {
    const auto is_letter = [](char c) { return (c >= 'a' && c <= 'z') || (c >= 'A' && c <= 'Z'); };
    if (name.empty() || name.size() > longest_factor_name || !is_letter(name.front())) return false;
    return std::all_of(name.begin(), name.end(), [&](char c) { return is_letter(c) || is_ascii_digit(c) || c == '_'; });
}

/// The known factor that was probably meant. As a factor of its own, the name would never be set or watched.
std::optional<std::string_view> probably_meant(std::string_view name) {
    // One slip turns a short name into another word: "field" into "yield".
    constexpr std::size_t shortest_to_guess = 7;

    const std::string lower = lower_case(name);
    for (const FactorRow& row : factor_table) {
        if (lower == row.name || name == row.symbol) return row.name;
        if (row.name.size() >= shortest_to_guess && is_one_slip_apart(lower, row.name)) return row.name;
    }
    for (const auto& [short_form, full_name] : short_forms) {
        if (lower == short_form) return full_name;
    }
    return std::nullopt;
}

}  // namespace

bool is_one_slip_apart(std::string_view a, std::string_view b) {
    while (!a.empty() && !b.empty() && a.front() == b.front()) {
        a.remove_prefix(1);
        b.remove_prefix(1);
    }
    while (!a.empty() && !b.empty() && a.back() == b.back()) {
        a.remove_suffix(1);
        b.remove_suffix(1);
    }
    if (a.size() <= 1 && b.size() <= 1) return true;
    return a.size() == 2 && b.size() == 2 && a[0] == b[1] && a[1] == b[0];
}

std::optional<std::string> objection_to_factor_name(std::string_view name) {
    if (Factor::known(name)) return std::nullopt;
    if (!is_plain_name(name)) {
        return fmt::format("{} cannot name a factor. Use up to {} letters, digits and _, like dead_time.",
                           in_quotes(name), longest_factor_name);
    }
    if (const auto meant = probably_meant(name)) {
        return fmt::format("unknown key {}. Did you mean \"{}\"?", in_quotes(name), *meant);
    }
    if (is_among(lower_case(name), taken_names) || name.ends_with("_setpoint")) {
        return fmt::format("{} has another meaning in twistbench, so it cannot name a factor. Choose another name.",
                           in_quotes(name));
    }
    return std::nullopt;
}

std::string unit_in_level(std::string_view level) {
    const std::string plain = plain_typography(level);
    const std::string_view trimmed = trim(plain);
    return std::string{trim(trimmed.substr(leading_number_length(trimmed, "+-0123456789.,")))};
}

}  // namespace twistbench
