#include <cstddef>
#include <map>
#include <span>
#include <string>
#include <vector>

#include "config/problems.hpp"
#include "daemon/tables/empty_cells.hpp"
#include "daemon/tables/layout.hpp"
#include "daemon/tables/lifespan_csv.hpp"
#include "daemon/tables/numbers.hpp"
#include "daemon/tables/row_problems.hpp"
#include "daemon/tables/row_reader.hpp"

namespace twistbench {
namespace {

/// A reader that has seen every number of the table, and so knows its decimal mark.
NumberReader number_reader_for(const Layout& layout) {
    std::vector<Column> numeric_columns = layout.lifespans;
    for (const Column& column : layout.others) {
        if (dimension_of(column.role)) numeric_columns.push_back(column);
    }

    NumberReader numbers{layout.delimiter};
    for (const GridRow& row : layout.rows) {
        for (const Column& column : numeric_columns) {
            numbers.observe(without_survivor_mark(row.trimmed_cell(column.index)), row.line);
        }
    }
    return numbers;
}

/// Specimens at the same stress make a run. Runs are numbered as they first appear.
void number_runs_by_stress(LifespanTable& table) {
    std::map<Condition, int> runs;
    for (SpecimenResult& result : table) {
        const int next_number = static_cast<int>(runs.size()) + 1;
        const auto run = runs.try_emplace(result.stress, next_number).first;
        result.run = run->second;
    }
}

/// Throws BadInput with the mistakes of all the rows.
LifespanTable read_rows(const std::string& file, const Layout& layout) {
    const NumberReader numbers = number_reader_for(layout);
    const bool numbers_runs_by_row = !layout.has(Role::run) && layout.has_row_per_run();
    RowProblems problems;
    LifespanTable table;
    table.reserve(layout.rows.size());

    int row_number = 0;
    for (const GridRow& row : layout.rows) {
        ++row_number;
        const std::size_t first_of_row = table.size();
        try {
            read_row(layout, numbers, row, table);
        } catch (const BadRow& wrong) {
            problems.add(row.line, wrong);
            if (problems.is_full()) break;
        }
        if (numbers_runs_by_row) {
            for (SpecimenResult& result : std::span{table}.subspan(first_of_row)) result.run = row_number;
        }
    }
    problems.raise_if_any(file);

    if (!layout.has(Role::run) && !numbers_runs_by_row) number_runs_by_stress(table);
    return table;
}

}  // namespace

LifespanTable parse_lifespans(const SourceFile& source, std::vector<std::string>* notes) {
    Layout layout = find_layout(source);
    settle_empty_cells(layout);
    if (notes != nullptr) *notes = layout.notes;

    LifespanTable table = read_rows(source.name, layout);
    if (table.empty()) {
        reject({source.name, layout.header.line},
               "there are no lifespans below this header. Check that it is the right file.");
    }
    return table;
}

LifespanTable load_lifespans(const std::string& path, std::vector<std::string>* notes) {
    return parse_lifespans(read_source(path, largest_lifespan_file), notes);
}

}  // namespace twistbench
