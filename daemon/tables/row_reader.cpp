#include "daemon/tables/row_reader.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <map>
#include <memory>
#include <optional>
#include <set>
#include <string>
#include <string_view>
#include <utility>

#include "config/text.hpp"
#include "daemon/tables/cells.hpp"
#include "daemon/tables/row_cells.hpp"
#include "daemon/tables/row_end.hpp"
#include "daemon/tables/row_levels.hpp"
#include "daemon/tables/row_problems.hpp"
#include "daemon/tables/row_programs.hpp"
#include "daemon/tables/row_result.hpp"
#include "daemon/tables/row_shapes.hpp"

namespace twistbench {
namespace {

/// So that no sum of counts overflows.
constexpr long long most_specimens = 1'000'000'000;

class RowReader {
public:
    RowReader(const Layout& layout, const TableOptions& options)
        : layout_{layout},
          cells_{layout},
          levels_{layout, options},
          programs_{layout, options},
          ends_{layout},
          results_{*layout.results()},
          is_wide_{layout.is_wide()},
          has_column_per_level_{layout.has_column_per_level()} {
        rows_.table.reserve(layout.rows.size());
        for (const Role role : {Role::censored, Role::failed}) {
            const Column* column = layout.find(role);
            const auto says_no = [&](const GridRow& row) {
                const std::string_view cell = row.trimmed_cell(column->index);
                return !cell.empty() && yes_or_no(cell) == false;
            };
            if (column != nullptr && std::any_of(layout.rows.begin(), layout.rows.end(), says_no)) has_no_.insert(role);
        }
    }

    /// Throws BadRow on the first cell that is wrong.
    void read(const GridRow& row) {
        cells_.move_to(row);
        ++row_number_;
        require_data_row();
        if (is_wide_) {
            read_each_lifespan();
        } else if (has_only_na_for_time()) {
            lines_without_lifespan_.push_back(row.line);
        } else if (cells_.column(Role::failed_count) != nullptr || cells_.column(Role::censored_count) != nullptr) {
            read_counts_by_outcome();
        } else {
            read_one_lifespan();
        }
    }

    ReadRows finish() && {
        rows_.polarity = levels_.common_polarity().value_or(Polarity::bipolar);
        if (!lines_without_lifespan_.empty()) {
            rows_.warnings.push_back(fmt::format("The table's line {} was left out, as its {} is NA.",
                                                 some_lines(lines_without_lifespan_),
                                                 layout_.has_times() ? "lifespan" : "voltage"));
        }
        for (const auto& [role, lines] : blank_outcomes_) {
            rows_.warnings.push_back(fmt::format(
                "The table's {} is blank on line {}, which was taken for {}. Fill it in if that is wrong.",
                cells_.column(role)->title(), some_lines(lines), role == Role::failed ? "a survivor" : "a failure"));
        }
        levels_.add_warnings(rows_.warnings);
        ends_.add_warnings(rows_.warnings);
        return std::move(rows_);
    }

private:
    void require_data_row() const {
        const GridRow& row = cells_.row();
        std::string message;
        if (row.cells.size() > layout_.header.cells.size()) {
            message = fmt::format(
                "this row has {} cells under {} headings. Head each column, and put quotes around a cell that holds "
                "the delimiter.",
                row.cells.size(), layout_.header.cells.size());
        } else if (has_column_per_level_ && is_summary(row)) {
            message = "this row is a mean or a total, and no specimen's. Remove it.";
        } else if (const Column* label = layout_.is_export ? nullptr : summary_label(layout_, row)) {
            if (!exclusion_reason().empty()) return;
            message = fmt::format(
                "by {}, this row is a mean or a total, and no specimen's. Remove it. If it is a specimen's, give that "
                "column the meaning ignore with --column.",
                label->title());
        }
        if (!message.empty()) throw BadRow{message, message};
    }

    [[nodiscard]] bool has_only_na_for_time() const {
        if (!layout_.has_times()) return cells_.cell(results_) == "NA";
        if (!holds_no_number(cells_.cell(Role::breakdown_voltage))) return false;
        if (cells_.cell(Role::lifespan) != "NA" || !is_missing(cells_.cell(Role::low))) return false;
        return fate_named(outcome_code(cells_.cell(Role::outcome))) != Fate::failed_on_rise;
    }

    /// 0 in a table that does not number its runs. In one that does, every row needs its number.
    [[nodiscard]] int run_number() const {
        if (const Column* column = cells_.column(Role::run)) return cells_.counting_number(*column);
        return is_wide_ && !has_column_per_level_ ? row_number_ : 0;
    }

    /// Any text excludes the row, but for a plain "no".
    [[nodiscard]] std::string exclusion_reason() const {
        std::string reason = cells_.text(Role::excluded);
        if (!reason.empty() && yes_or_no(reason) == false) reason.clear();
        return reason;
    }

    /// All but the lifespan and the count.
    SpecimenResult shared_fields() {
        const std::shared_ptr<const StressHistory> history = programs_.read(cells_);
        SpecimenResult shared{.run = run_number(),
                              .stress = levels_.read(cells_, history ? &history->program : nullptr),
                              .mode = cells_.text(Role::mode),
                              .label = cells_.text(Role::specimen),
                              .ended_at = cells_.text(Role::ended_at),
                              .excluded = exclusion_reason(),
                              .flags = cells_.text(Role::flags),
                              .bench = cells_.text(Role::bench),
                              .simulated = cells_.flag(Role::simulated),
                              .unpowered_s = cells_.seconds(Role::unpowered),
                              .history = history};
        if (!history) programs_.require_constant_stress(cells_, shared.stress);
        if (!is_missing(cells_.cell(Role::channel))) {
            shared.channel = cells_.counting_number(*cells_.column(Role::channel));
        }
        return shared;
    }

    /// A blank is a no where the column only ticks its yeses.
    bool says_yes(Role role) {
        const Column* column = cells_.column(role);
        if (!is_missing(cells_.cell(role))) return cells_.flag(role);
        // Another column tells.
        if (cells_.column(Role::outcome) != nullptr && role == Role::censored) return false;

        if (has_no_.contains(role) || !cells_.cell(role).empty()) {
            cells_.refuse(*column, "is blank, so the outcome is not known. Fill it in, or remove the row.");
        }
        blank_outcomes_[role].push_back(cells_.row().line);
        return false;
    }

    [[nodiscard]] Fate fate_in(const Column& column) const {
        const std::string code = outcome_code(cells_.cell(column));
        if (const auto stated = column.codes.find(code); stated != column.codes.end()) return stated->second;
        if (const auto fate = fate_named(code)) return *fate;
        if (column.has_modes && code != blank_code) return Fate::mode;
        cells_.refuse(column,
                      "is not an outcome. Write failed, censored or failed-on-rise, or remove the row of a specimen "
                      "that was lost.");
    }

    /// A table spells its outcomes in few ways, and each is worked out once.
    Fate remembered_fate_in(const Column& column) {
        const std::string_view cell = cells_.cell(column);
        if (const auto known = fates_.find(cell); known != fates_.end()) return known->second;
        return fates_.emplace(cell, fate_in(column)).first->second;
    }

    /// What the `censored`, `failed` and `outcome` columns say. Empty in a table with none of them.
    std::optional<Fate> stated_fate() {
        std::optional<Fate> fate;
        for (const Role role : {Role::censored, Role::failed}) {
            if (cells_.column(role) == nullptr) continue;
            if (says_yes(role) == (role == Role::censored)) return Fate::censored;
            fate = Fate::failed;
        }
        if (const Column* column = cells_.column(Role::outcome)) return remembered_fate_in(*column);
        return fate;
    }

    void read_result(SpecimenResult& result, const Column& results, std::optional<Fate> fate) {
        read_life_and_voltage(cells_, {.column = results, .fate = fate, .polarity = levels_.polarity_of(cells_)},
                              programs_, result);
    }

    void add(SpecimenResult&& result, const Column& results) {
        if (!results.specimen.empty()) result.label = results.specimen;
        if (!results.level.empty()) result.stress = results.level.completed_by(result.stress);
        if (result.life.outcome == Outcome::censored) {
            result.is_false_breakdown = cells_.flag(Role::false_breakdown);
            if (result.at_end.voltage) result.at_end.voltage->high_v.reset();
        }
        ends_.complete(cells_, result);
        // A survivor has no mode, whatever stands in for one.
        if (result.life.outcome == Outcome::censored && !layout_.is_export) result.mode.clear();

        specimens_ += result.count;
        if (specimens_ > most_specimens) throw BadRow{"the counts add up to more than a billion. Check them.", "sum"};
        rows_.table.push_back(std::move(result));
    }

    void read_one_lifespan() {
        const Column* counts = cells_.column(Role::count);
        const int count = counts != nullptr ? cells_.count(*counts) : 1;
        if (count == 0) return;

        SpecimenResult result = shared_fields();
        result.count = count;
        // The mark of a survivor says all.
        const auto is_marked = [&](Role role) {
            return marked_time(cells_.cell(role)).mark == MarkedTime::Mark::at_least;
        };
        const bool is_survivor = is_marked(Role::lifespan) || is_marked(Role::breakdown_voltage);
        const std::optional<Fate> fate = is_survivor ? Fate::censored : stated_fate();
        read_result(result, results_, fate);
        if (fate == Fate::mode) result.mode = cells_.cell(Role::outcome);
        if (fate == Fate::excluded && result.excluded.empty()) {
            result.excluded = outcome_code(cells_.cell(Role::outcome));
        }
        add(std::move(result), results_);
    }

    void read_counts_by_outcome() {
        for (const Role role : {Role::failed_count, Role::censored_count}) {
            if (holds_no_number(cells_.cell(role))) continue;
            const int count = cells_.count(*cells_.column(role));
            if (count == 0) continue;

            SpecimenResult result = shared_fields();
            result.count = count;
            read_result(result, results_, std::nullopt);
            // Survivors are counted at the inspection that ends the interval.
            if (role == Role::censored_count) {
                result.life = Lifespan::survived(result.life.high_s.value_or(result.life.low_s));
            }
            add(std::move(result), results_);
        }
    }

    void read_each_lifespan() {
        const SpecimenResult shared = shared_fields();
        for (const Column& column : layout_.columns) {
            if (column.role != results_.role || holds_no_number(cells_.cell(column))) continue;
            SpecimenResult result = shared;
            read_result(result, column, Fate::failed);
            add(std::move(result), column);
        }
    }

    const Layout& layout_;
    RowCells cells_;
    RowLevelReader levels_;
    RowProgramReader programs_;
    RowEndReader ends_;
    /// The first column of lifespans, or of breakdown voltages in a table with no times.
    const Column& results_;
    bool is_wide_;
    bool has_column_per_level_;
    /// The columns of yes and no that have a no written out.
    std::set<Role> has_no_;

    /// By the cell of the `outcome` column.
    std::map<std::string_view, Fate> fates_;

    ReadRows rows_;
    int row_number_ = 0;
    long long specimens_ = 0;
    std::vector<int> lines_without_lifespan_;
    std::map<Role, std::vector<int>> blank_outcomes_;
};

}  // namespace

ReadRows read_rows(const Layout& layout, const TableOptions& options) {
    RowReader reader{layout, options};
    RowProblems problems;
    for (const GridRow& row : layout.rows) {
        try {
            reader.read(row);
        } catch (const BadRow& wrong) {
            problems.add(row.line, wrong);
            if (problems.is_full()) break;
        }
    }
    problems.raise_if_any(layout.file);
    return std::move(reader).finish();
}

}  // namespace twistbench
