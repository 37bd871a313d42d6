#include "daemon/tables/export_columns.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cstddef>
#include <vector>

#include "config/factor_names.hpp"
#include "config/quantity.hpp"
#include "config/text.hpp"
#include "daemon/tables/lifespan_csv.hpp"

namespace twistbench {
namespace {

/// What stands for a semicolon in a lab's own unit, as the semicolon parts the factors.
constexpr std::string_view escaped_semicolon = "%3B";

}  // namespace

std::string piece_heading(std::string_view heading, std::size_t piece) {
    if (piece == 0) return std::string{heading};
    return fmt::format("{}_{}", heading, piece + 1);
}

std::string own_factors_cell(const Factors& factors) {
    std::vector<std::string> entries;
    for (const Factor factor : factors) {
        if (factor.is_known() || (factor.is_category() && factor.name() == "material")) continue;

        std::string unit = replace_all(std::string{factor.unit().symbol}, ";", escaped_semicolon);
        if (unit.empty()) unit = factor.is_category() ? "category" : "number";
        entries.push_back(fmt::format("{} ({})", factor.name(), unit));
    }
    return fmt::to_string(fmt::join(entries, "; "));
}

void add_own_factors(std::string_view cell, const Place& place, Factors& factors) {
    constexpr std::size_t most_own_factors = 100;
    for (const std::string_view part : split(cell, ";")) {
        const std::string_view entry = trim(part);
        const std::size_t bracket = entry.find(" (");
        const std::string_view name = entry.substr(0, bracket);
        const bool is_well_formed = bracket != std::string_view::npos && entry.ends_with(')');
        if (!is_well_formed || Factor::known(name) || objection_to_factor_name(name)) {
            reject(place, fmt::format("{} declares no factor. Write it like \"dead_time (us)\".", in_quotes(entry)));
        }
        if (find_factor(name, factors)) continue;
        if (factors.size() == most_own_factors) reject(place, "it declares too many factors. Check the file.");

        const std::string_view written = entry.substr(bracket + 2, entry.size() - bracket - 3);
        const std::string unit = replace_all(std::string{written}, escaped_semicolon, ";");
        if (unit == "category") {
            factors.push_back(Factor::category(name));
        } else {
            factors.push_back(factor_in_unit(name, unit == "number" ? "" : unit));
        }
    }
}

bool needs_apostrophe(std::string_view text) {
    const std::string_view bare = text.substr(std::min(text.find_first_not_of('\''), text.size()));
    return trim(bare) == "NA" || looks_like_formula(text);
}

}  // namespace twistbench
