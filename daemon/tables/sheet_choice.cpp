#include "daemon/tables/sheet_choice.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <utility>
#include <vector>

#include "config/problems.hpp"
#include "config/text.hpp"
#include "daemon/tables/header_search.hpp"
#include "daemon/tables/numbers.hpp"
#include "daemon/tables/workbook/workbook.hpp"

namespace twistbench {
namespace {

std::string sheet_flags(const std::vector<Sheet*>& sheets) {
    std::vector<std::string> flags;
    flags.reserve(sheets.size());
    for (const Sheet* sheet : sheets) flags.push_back("--sheet " + shell_word(sheet->name));
    return fmt::to_string(fmt::join(flags, " or "));
}

bool holds_numbers(const Sheet* sheet) {
    constexpr int least_rows = 2;
    const auto has_number = [](const GridRow& row) {
        for (std::size_t place = 0; place < row.cells.size(); ++place) {
            if (rough_number(row.trimmed_cell(place))) return true;
        }
        return false;
    };
    return std::ranges::count_if(sheet->rows, has_number) >= least_rows;
}

Sheet& only_sheet_of_lifespans(const std::string& file, std::vector<Sheet>& sheets, const ColumnFlags& flags) {
    std::vector<Sheet*> filled;
    std::vector<Sheet*> with_lifespans;
    std::vector<Sheet*> with_voltages;
    for (Sheet& sheet : sheets) {
        if (sheet.rows.empty() || sheet.is_hidden) continue;
        filled.push_back(&sheet);
        const SheetContent content = content_of_sheet(sheet.rows, flags);
        if (content == SheetContent::lifespans) with_lifespans.push_back(&sheet);
        if (content == SheetContent::breakdown_voltages) with_voltages.push_back(&sheet);
    }
    // Another sheet of numbers may be one of lifespans that is hard to read.
    const bool has_one_table = std::ranges::count_if(filled, holds_numbers) == 1;
    if (with_lifespans.empty() && with_voltages.size() == 1 && has_one_table) return *with_voltages.front();
    if (filled.empty()) reject({file}, "no sheet that is shown holds anything. Check that it is the right file.");
    if (with_lifespans.size() == 1) return *with_lifespans.front();
    if (filled.size() == 1) return *filled.front();

    const std::vector<Sheet*>& choices = with_lifespans.empty() ? filled : with_lifespans;
    reject({file}, fmt::format("several sheets may hold the lifespans. Add {}.", sheet_flags(choices)));
}

}  // namespace

Layout layout_of_workbook(const std::string& file, std::string_view bytes, const TableOptions& options) {
    const ColumnFlags flags = parse_column_flags(options.columns);
    std::vector<Sheet> sheets = read_workbook(file, bytes, options.sheet);
    Sheet& sheet = options.sheet.empty() ? only_sheet_of_lifespans(file, sheets, flags) : sheets.front();

    const std::string name = printable(sheet.name);
    Layout layout = layout_of_sheet(fmt::format("{}[{}]", file, name), std::move(sheet.rows), flags);
    if (sheets.size() > 1) layout.notes.push_back(fmt::format("Reading the sheet {}.", in_quotes(name)));
    if (sheet.has_hidden_rows) layout.notes.emplace_back("Reading the rows that are hidden or filtered out too.");
    return layout;
}

void require_calculated(const Layout& layout) {
    if (layout.delimiter != no_delimiter) return;
    for (const GridRow& row : layout.rows) {
        for (const Column& column : layout.columns) {
            if (!column.is_read() || row.trimmed_cell(column.index) != uncalculated_formula) continue;
            reject({layout.file, row.line},
                   fmt::format("{} has a formula that was never calculated. Open the workbook in a spreadsheet "
                               "program, and save it.",
                               column.title()));
        }
    }
}

}  // namespace twistbench
