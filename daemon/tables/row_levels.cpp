#include "daemon/tables/row_levels.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <set>

#include "config/quantity.hpp"
#include "config/text.hpp"
#include "daemon/tables/cells.hpp"
#include "model/wording.hpp"

namespace twistbench {
namespace {

/// A table may fill in a program's level anyway, as its start, its top or where it stood at the failure.
void require_within_span(const RowCells& cells, const Column& column, double level, const Program& program,
                         const Range<double>& span) {
    constexpr double rounding = 1e-3;
    const double slack = rounding * std::max(std::abs(span.low), std::abs(span.high));
    if (level >= span.low - slack && level <= span.high + slack) return;

    std::string levels = show(*column.factor, span.low);
    if (span.high != span.low) levels += " to " + show(*column.factor, span.high);
    cells.refuse(column, fmt::format("contradicts program {}, which has {}. Leave the cell empty, or correct it.",
                                     in_quotes(program.name), levels));
}

}  // namespace

RowLevelReader::RowLevelReader(const Layout& layout, const TableOptions& options)
    : layout_{layout}, common_polarity_{options.polarity} {
    for (const auto& [factor, spec] : options.modelled) {
        for (const std::string& name : spec.categories) {
            // A campaign may tell "A" from "a".
            spellings_[{factor, name}] = name;
            spellings_.try_emplace({factor, lower_case(name)}, name);
        }
    }

    const Column* column = layout.find(Role::polarity);
    if (column == nullptr) return;
    std::set<Polarity> polarities;
    for (const auto& [cell, use] : survey_cells(layout.rows, column->index).values) {
        if (const auto polarity = named<Polarity>(lower_case(cell))) polarities.insert(*polarity);
    }
    if (polarities.size() == 1) common_polarity_ = *polarities.begin();
    if (polarities.size() > 1) common_polarity_.reset();
}

Polarity RowLevelReader::polarity_of(const RowCells& cells) const {
    const std::string_view cell = cells.cell(Role::polarity);
    if (holds_no_number(cell) && common_polarity_) return *common_polarity_;
    const auto polarity = named<Polarity>(lower_case(cell));
    if (!polarity) cells.refuse(*cells.column(Role::polarity), "is no polarity. Write bipolar or unipolar.");
    return *polarity;
}

/// "Filled" and "filled" are one material, in the campaign's spelling or else the first.
std::string RowLevelReader::category(Factor factor, const std::string& written) {
    if (layout_.is_export) return written;
    const std::string name{trim(written)};
    if (spellings_.contains({factor, name})) return spellings_.at({factor, name});
    return spellings_.try_emplace({factor, lower_case(name)}, name).first->second;
}

Condition RowLevelReader::read(const RowCells& cells, const Program* program) {
    if (program != nullptr) return read_anew(cells, program);

    // The rows of a run mostly come together, and then share one copy of its levels.
    if (!repeats_last_levels(cells.row())) {
        last_levels_ = read_anew(cells, nullptr);
        last_row_ = &cells.row();
    }
    return last_levels_;
}

bool RowLevelReader::repeats_last_levels(const GridRow& row) const {
    if (last_row_ == nullptr || row.cells.size() != last_row_->cells.size()) return false;
    return std::ranges::all_of(layout_.columns, [&](const Column& column) {
        const bool tells_level = column.factor || column.role == Role::polarity;
        if (!tells_level || column.index >= row.cells.size()) return true;
        return row.cells[column.index] == last_row_->cells[column.index];
    });
}

Condition RowLevelReader::read_anew(const RowCells& cells, const Program* program) {
    const Spans programmed = program != nullptr ? program->spans() : Spans{};
    const Polarity polarity = polarity_of(cells);
    Condition levels;
    if (!common_polarity_) levels.set(Factor::category("wave_polarity"), std::string{name_of(polarity)});

    for (const Column& column : layout_.columns) {
        if (!column.factor) continue;
        const std::string_view cell = cells.cell(column);
        const Range<double>* span = programmed.find(*column.factor);
        if (span != nullptr && !column.is_category()) {
            if (holds_no_number(cell)) continue;
            // The ramp of a rate has no top to hold a level against.
            if (!layout_.has(Role::ramp_rate)) {
                require_within_span(cells, column, cells.quantity(column, cell, polarity), *program, *span);
            }
            if (span->low != span->high) overruled_.insert(&column);
            continue;
        }
        if (is_missing(cell)) {
            // Pooled benches need not all have a factor.
            if (layout_.is_export) continue;
            cells.refuse(
                column,
                "is empty. Fill in the level, give the column the meaning ignore with --column, or remove the row "
                "if it is a mean or a total.");
        }
        if (column.is_category()) {
            levels.set(*column.factor, category(*column.factor, cells.text(column)));
            continue;
        }

        const double level = cells.quantity(column, cell, polarity);
        if (!is_possible_level(*column.factor, level)) {
            cells.refuse(column, "is not a possible level. Check its sign and unit.");
        }
        levels.set(*column.factor, level);
    }
    return program != nullptr ? levels.completed_by(program->held()) : levels;
}

void RowLevelReader::add_warnings(std::vector<std::string>& warnings) const {
    for (const Column* column : overruled_) {
        warnings.push_back(fmt::format(
            "The table's {} was not read in the rows whose program moves it. If it is something else, such as the "
            "breakdown voltage, give it that meaning with --column.",
            column->title()));
    }
}

}  // namespace twistbench
