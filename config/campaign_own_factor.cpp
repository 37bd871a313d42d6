#include <fmt/format.h>

#include <algorithm>
#include <cstddef>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "config/campaign_sections.hpp"
#include "config/factor_names.hpp"
#include "config/quantity.hpp"
#include "config/text.hpp"

// Whether a lab's own factor is a category or a number, and in which unit.
namespace twistbench {
namespace {

constexpr std::size_t longest_own_unit = 20;

using WrittenLevels = std::vector<std::string>;

void add_written(WrittenLevels& written, const Table& table, std::string_view key) {
    for (const std::string& text : table.texts(key)) written.push_back(text);
}

WrittenLevels written_in_designs(const std::string& name, const Table& root) {
    WrittenLevels written;
    for (const Table& design : root.tables("design")) {
        const std::string type = lower_case(trim(design.first_text("type").value_or("")));
        if (type == "list") {
            for (const Table& run : design.tables("runs")) add_written(written, run, name);
        } else if (type == "sweep" && design.first_text("factor") == name) {
            add_written(written, design, "levels");
        } else if (type == "sweep") {
            add_written(written, design.table("at"), name);
        }
    }
    return written;
}

void add_written_in_programs(WrittenLevels& written, const std::string& name, const Table& root) {
    const Table programs = root.table("programs");
    for (const std::string& key : programs.keys()) {
        const Table program = programs.table(key);
        if (program.first_text("factor") == name) add_written(written, program, "from");
        for (const Table& step : program.tables("steps")) add_written(written, step, name);
    }
}

/// The levels in quotes: those of its own table, or with none there, those of the designs and the programs.
WrittenLevels written_levels(const std::string& name, const Table& root) {
    const Table own = root.table("factors").table(name);
    WrittenLevels written;
    bool has_levels = false;
    for (const std::string_view key : {"range", "levels", "value", "threshold"}) {
        has_levels = has_levels || own.has(key);
        add_written(written, own, key);
    }
    if (has_levels) return written;

    written = written_in_designs(name, root);
    add_written_in_programs(written, name, root);
    return written;
}

bool starts_with_number(const std::string& level) {
    const std::string plain = plain_typography(level);
    const std::string_view text = trim(plain);
    const std::size_t first_digit = text.find_first_not_of("+-.,");
    return first_digit != std::string_view::npos && is_ascii_digit(text[first_digit]);
}

/// "3M" and "2L" are names, unless one is a slip.
bool share_a_unit(const WrittenLevels& written) {
    const std::string first = unit_in_level(written.front());
    const std::optional<Dimension> dimension = dimension_of_unit(first);
    return std::ranges::all_of(written, [&](const std::string& level) {
        const std::string unit = unit_in_level(level);
        return unit == first || (dimension && find_unit(unit, *dimension));
    });
}

}  // namespace

Factor factor_as_written(const Table& table, const Table& unchecked_root) {
    const std::string& name = table.name();
    if (const auto known = Factor::known(name)) return *known;

    const WrittenLevels written = written_levels(name, unchecked_root);
    const std::optional<std::string> given_unit = table.text("unit");
    const bool has_names = !given_unit && !std::ranges::all_of(written, starts_with_number);
    if (table.flag("category").value_or(has_names)) {
        if (given_unit) table.error("unit", "a category has no unit. Remove one of the two.");
        return Factor::category(name);
    }

    if (table.has("levels") && !written.empty() && !share_a_unit(written)) {
        table.error("levels", "levels are not in one unit. Correct them, or add category = true if they are names.");
        return Factor::category(name);
    }

    std::string unit{trim(given_unit.value_or(""))};
    if (!given_unit && !written.empty()) unit = unit_in_level(written.front());
    if (unit.size() > longest_own_unit || printable(unit) != unit) {
        table.error(fmt::format("{} is no unit for {}. Use up to {} characters, or add category = true for names.",
                                in_quotes(unit), name, longest_own_unit));
    }
    return factor_in_unit(name, unit);
}

}  // namespace twistbench
