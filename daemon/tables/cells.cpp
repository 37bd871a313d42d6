#include "daemon/tables/cells.hpp"

#include <algorithm>
#include <cmath>
#include <optional>

#include "config/text.hpp"
#include "daemon/tables/numbers.hpp"
#include "daemon/tables/outcomes.hpp"
#include "model/names.hpp"

namespace twistbench {
namespace {

void count_value(CellSurvey& survey, std::string_view cell, int line) {
    auto known = survey.values.find(cell);
    if (known == survey.values.end()) {
        if (survey.values.size() == CellSurvey::most_values) return;
        known = survey.values.emplace(cell, CellSurvey::Use{.first_line = line}).first;
    }
    ++known->second.rows;
}

void count_number(CellSurvey& survey, const RoughNumber& number) {
    if (survey.numbers == 0) survey.range = {.low = number.value, .high = number.value};
    survey.range = {.low = std::min(survey.range.low, number.value), .high = std::max(survey.range.high, number.value)};
    ++survey.numbers;
    if (number.has_unit) {
        ++survey.with_unit;
    } else if (number.value >= 0 && number.value == std::floor(number.value)) {
        ++survey.whole_numbers;
    }
}

}  // namespace

bool is_missing(std::string_view cell) {
    return cell.empty() || cell == "NA";
}

bool holds_no_number(std::string_view cell) {
    static constexpr auto marks = spelled("-", "–", "—", ".", "n/a", "na", "#n/a", "nan");
    if (cell.empty()) return true;
    if (is_ascii_digit(cell.front())) return false;
    return is_among(lower_case(cell), marks);
}

bool CellSurvey::has_only_yes_and_no() const {
    return std::all_of(values.begin(), values.end(),
                       [](const auto& value) { return yes_or_no(value.first).has_value(); });
}

bool CellSurvey::is_mostly_one() const {
    const auto ones = values.find("1");
    return ones != values.end() && 2 * ones->second.rows > filled;
}

bool CellSurvey::is_running_number() const {
    constexpr std::size_t shortest_count = 3;
    return is_whole() && jumps == 0 && changes + 1 == filled && values.size() >= shortest_count;
}

bool CellSurvey::is_grouped() const {
    if (!varies() || values.size() == most_values || is_running_number()) return false;
    if (2 * values.size() <= filled) return true;
    // With counts, a level may have few rows, but they stand together.
    const bool stands_together = changes + 1 == values.size();
    return stands_together && 3 * values.size() <= 2 * filled;
}

CellSurvey survey_cells(const std::vector<GridRow>& rows, std::size_t index) {
    CellSurvey survey;
    std::string_view above;
    double number_above = 0;
    for (const GridRow& row : rows) {
        const std::string_view cell = row.trimmed_cell(index);
        if (holds_no_number(cell)) {
            ++survey.gaps;
            continue;
        }

        const std::optional<RoughNumber> number = rough_number(cell);
        const double value = number ? number->value : 0;
        if (survey.filled == 0) {
            survey.first_value = cell;
            survey.first_line = row.line;
        } else if (cell != above) {
            ++survey.changes;
            if (value > number_above) ++survey.rises;
            if (value != number_above + 1 && value != 1) ++survey.jumps;
        }
        ++survey.filled;
        count_value(survey, cell, row.line);
        if (number) count_number(survey, *number);
        above = cell;
        number_above = value;
    }
    return survey;
}

}  // namespace twistbench
