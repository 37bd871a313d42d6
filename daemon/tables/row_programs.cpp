#include "daemon/tables/row_programs.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <utility>

#include "config/problems.hpp"
#include "config/text.hpp"
#include "daemon/tables/cells.hpp"
#include "daemon/tables/program_cells.hpp"

namespace twistbench {
namespace {

/// The next of 1, 2, 5, 10 and so on. It seldom changes as a table grows, so that the table can be imported again.
double round_voltage_above(double volts) {
    for (double decade = 1;; decade *= 10) {
        for (const double digit : {1.0, 2.0, 5.0}) {
            if (digit * decade > volts) return digit * decade;
        }
    }
}

Segment rise_from_zero(double rate, double top_v) {
    return {.from = {{Factor::voltage, 0.0}}, .to = {{Factor::voltage, top_v}}, .seconds = top_v / rate};
}

bool names_no_program(std::string_view name) {
    return holds_no_number(name) || is_among(lower_case(name), spelled("constant", "none"));
}

}  // namespace

RowProgramReader::RowProgramReader(const Layout& layout, const TableOptions& options)
    : layout_{layout}, options_{options} {
    if (layout.only_program) {
        of_every_row_ = std::make_shared<const StressHistory>(StressHistory{.program = *layout.only_program});
    }
    if (layout.has(Role::ramp_rate)) moved_.push_back(Factor::voltage);

    const Column* names = layout.find(Role::program);
    if (names == nullptr) return;
    for (const auto& [name, use] : survey_cells(layout.rows, names->index).values) {
        const std::shared_ptr<const Program> program = campaign_program(name);
        if (!program) continue;
        for (const Factor factor : program->moved()) moved_.push_back(factor);
    }
}

std::shared_ptr<const Program> RowProgramReader::campaign_program(std::string_view name) const {
    std::shared_ptr<const Program> in_other_case;
    for (const std::shared_ptr<const Program>& program : options_.programs) {
        if (program->name == name) return program;
        if (lower_case(program->name) == lower_case(name)) in_other_case = program;
    }
    return in_other_case;
}

std::string RowProgramReader::joined_cells(const RowCells& cells, Role role) const {
    std::string text;
    for (const Column& column : layout_.columns) {
        if (column.role == role && !is_missing(cells.cell(column))) join_piece(text, cells.cell(column));
    }
    return text;
}

/// What a row says that it ran goes before what the campaign file says by now.
Program RowProgramReader::defined_program(const RowCells& cells, const std::string& name,
                                          const std::string& segments) const {
    if (!segments.empty()) {
        try {
            Program program = parse_segments(segments, layout_.named_factors);
            program.name = name;
            return program;
        } catch (const BadInput& wrong) {
            cells.refuse(*cells.column(Role::program_segments), wrong.what());
        }
    }
    if (const std::shared_ptr<const Program> program = campaign_program(trim(name))) return *program;

    const Column& column = *cells.column(Role::program);
    if (options_.programs.empty()) {
        cells.refuse(column,
                     "is a program that nothing defines. Add --campaign with a file that has it under [programs].");
    }
    std::vector<std::string> names;
    names.reserve(options_.programs.size());
    for (const std::shared_ptr<const Program>& program : options_.programs) names.push_back(program->name);
    cells.refuse(column, fmt::format("is no program of the campaign file. Did you mean {}? Leave the cell empty for "
                                     "constant stress, or give the column the meaning ignore with --column.",
                                     in_quotes(nearest(name, names))));
}

std::shared_ptr<const StressHistory> RowProgramReader::named_history(const RowCells& cells) {
    auto key = std::tuple{cells.text(Role::program), joined_cells(cells, Role::program_segments),
                          joined_cells(cells, Role::stress_corners)};
    if (const auto known = histories_.find(key); known != histories_.end()) return known->second;

    const auto& [name, segments, corners] = key;
    if (segments.empty() && names_no_program(trim(name)) && !campaign_program(trim(name))) return nullptr;
    if (trim(name).empty()) {
        cells.refuse(*cells.column(Role::program_segments), "has no name. Give it one in a column headed program.");
    }

    StressHistory history{.program = defined_program(cells, name, segments)};
    try {
        history.applied = parse_corners(corners, history.program);
    } catch (const BadInput& wrong) {
        cells.refuse(*cells.column(Role::stress_corners), wrong.what());
    }
    return histories_[std::move(key)] = std::make_shared<const StressHistory>(std::move(history));
}

RowProgramReader::RampOfRate* RowProgramReader::ramp_of(const RowCells& cells) {
    constexpr Range<double> possible_rates{.low = 1e-3, .high = 1e9};
    if (holds_no_number(cells.cell(Role::ramp_rate))) return nullptr;

    const Column& column = *cells.column(Role::ramp_rate);
    const double rate = cells.quantity(column, cells.cell(column));
    if (!possible_rates.contains(rate)) cells.refuse(column, "is not a possible rate. Check its sign and unit.");

    const std::string name = fmt::format("{:.10g} V/s", rate);
    if (!ramps_.contains(name)) {
        const Program ramp{.name = name, .type = ProgramType::ramp, .segments = {rise_from_zero(rate, 1)}};
        ramps_[name] = {.rate = rate, .history = std::make_shared<StressHistory>(StressHistory{.program = ramp})};
    }
    return &ramps_.at(name);
}

std::shared_ptr<const StressHistory> RowProgramReader::read(const RowCells& cells) {
    if (of_every_row_) return of_every_row_;
    if (const RampOfRate* ramp = ramp_of(cells)) return ramp->history;
    if (cells.column(Role::program) == nullptr && cells.column(Role::program_segments) == nullptr) return nullptr;
    return named_history(cells);
}

void RowProgramReader::extend_ramp(const RowCells& cells, double volts, double seconds) {
    constexpr double highest_v = 1e7;
    RampOfRate* ramp = ramp_of(cells);
    if (ramp == nullptr) return;

    const double reached_v = std::max(volts, ramp->rate * seconds);
    if (reached_v > highest_v) {
        cells.refuse(*cells.column(Role::ramp_rate),
                     "gives an impossible voltage by the row's time. Check both units.");
    }
    Segment& rise = ramp->history->program.segments.front();
    if (reached_v >= rise.to.voltage().value) rise = rise_from_zero(ramp->rate, round_voltage_above(reached_v));
}

void RowProgramReader::require_constant_stress(const RowCells& cells, const Condition& levels) const {
    if (moved_.empty() || layout_.is_export || !layout_.has_times()) return;
    if (std::ranges::any_of(moved_, [&](Factor factor) { return levels.has(factor); })) return;

    const Column& column = *cells.column(layout_.has(Role::ramp_rate) ? Role::ramp_rate : Role::program);
    cells.refuse(column, fmt::format("means constant stress, but the row has no {}. Fill in one of the two.",
                                     moved_.front().name()));
}

}  // namespace twistbench
