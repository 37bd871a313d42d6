#include <fmt/format.h>

#include "daemon/tables/lifespan_csv.hpp"
#include "config/text.hpp"

namespace twistbench {
namespace {

std::string text_cell(const std::string& text) {
    std::string safe = looks_like_formula(text) ? '\'' + text : text;
    if (safe.find_first_of(",;\"\t\r\n") == std::string::npos && trim(safe) == safe) return safe;
    return '"' + replace_all(safe, "\"", "\"\"") + '"';
}

std::string number_cell(std::optional<double> value) {
    return value ? fmt::to_string(*value) : "";
}

std::string thousands_cell(std::optional<double> value) {
    return value ? fmt::format("{:.14g}", *value / 1000) : "";
}

}  // namespace

bool looks_like_formula(std::string_view text) {
    // Leading apostrophes count too, so that taking one off on reading gives back exactly what was written.
    const std::size_t first = text.find_first_not_of("' ");
    return first != std::string_view::npos && std::string_view{"=+-@\t\r"}.find(text[first]) != std::string_view::npos;
}

std::string format_lifespans(const LifespanTable& table) {
    std::string text =
        "run,channel,specimen,voltage_kV,frequency_kHz,temperature_C,lifespan_s,low_s,high_s,outcome,ended_at,excluded,"
        "simulated,bench,flags,unpowered_s\n";
    for (const SpecimenResult& row : table) {
        fmt::format_to(std::back_inserter(text), "{},{},{},{},{},{},{},{},{},{},{},{},{},{},{},{}\n", row.run,
                       row.channel ? fmt::to_string(*row.channel) : "", text_cell(row.label),
                       thousands_cell(row.stress[Factor::voltage]), thousands_cell(row.stress[Factor::frequency]),
                       number_cell(row.stress[Factor::temperature]), row.life.value_s, row.life.low_s,
                       number_cell(row.life.high_s), name_of(row.life.outcome), text_cell(row.ended_at),
                       text_cell(row.excluded), row.simulated, text_cell(row.bench), text_cell(row.flags),
                       number_cell(row.unpowered_s));
    }
    return text;
}

}  // namespace twistbench
