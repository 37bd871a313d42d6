#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <map>

#include "daemon/tables/empty_cells.hpp"
#include "daemon/tables/lifespan_csv.hpp"
#include "daemon/tables/numbers.hpp"
#include "daemon/tables/row_problems.hpp"
#include "config/text.hpp"

namespace twistbench {
namespace {

constexpr double longest_life_s = 1e12;

/// A lifespan cell without the ">" or "+" that marks a survivor.
std::string_view unmarked(std::string_view cell) {
    if (cell.starts_with('>')) return trim(cell.substr(1));
    return cell.ends_with('+') ? trim(cell.substr(0, cell.size() - 1)) : cell;
}

class RowReader {
public:
    RowReader(const Layout& layout, const NumberReader& numbers, const GridRow& row)
        : layout_{layout}, numbers_{numbers}, row_{row} {}

    /// Throws BadInput on the first cell that is wrong.
    void read_into(LifespanTable& table) const {
        if (row_.cells.size() > layout_.header.cells.size()) {
            throw BadInput{
                fmt::format("this row has {} cells under {} headings. Head each column, and put quotes around a cell "
                            "that holds the delimiter.",
                            row_.cells.size(), layout_.header.cells.size())};
        }
        SpecimenResult shared{.run = whole_number(Role::run).value_or(0),
                              .channel = whole_number(Role::channel),
                              .label = text(Role::specimen),
                              .ended_at = text(Role::ended_at),
                              .excluded = text(Role::excluded),
                              .flags = text(Role::flags),
                              .bench = text(Role::bench),
                              .simulated = flag(Role::simulated),
                              .unpowered_s = number(Role::unpowered)};
        if (yes_or_no(shared.excluded) == false) shared.excluded.clear();
        for (const Factor factor : all_factors) shared.stress[factor] = level(factor);
        for (const Column& column : layout_.lifespans) {
            if (layout_.lifespans.size() > 1 &&
                (cell(column).empty() || is_among(lower_case(cell(column)), "- n/a na")))
                continue;
            SpecimenResult& result = table.emplace_back(shared);
            result.life = lifespan(column);
            if (!column.specimen.empty()) result.label = column.specimen;
        }
    }

private:
    [[nodiscard]] std::string_view cell(const Column& column) const {
        return column.index < row_.cells.size() ? trim(row_.cells[column.index]) : "";
    }

    [[noreturn]] void fail(const Column& column, std::string_view why) const {
        const std::string where = fmt::format("column {} ({}):", column.index + 1, printable(column.heading));
        throw BadCell{fmt::format("{} {} {}", where, in_quotes(cell(column)), why), where + std::string{why}};
    }

    [[nodiscard]] std::string text(Role role) const {
        const Column* column = layout_.find(role);
        if (column == nullptr || cell(*column).empty()) return {};
        const std::string& raw = row_.cells[column->index];
        return raw.starts_with('\'') && looks_like_formula(raw) ? raw.substr(1) : raw;
    }

    [[nodiscard]] bool flag(Role role) const {
        const auto value = yes_or_no(trim(text(role)));
        if (!value) fail(*layout_.find(role), "is neither true nor false. Write true or false.");
        return *value;
    }

    [[nodiscard]] std::optional<int> whole_number(Role role) const {
        const Column* column = layout_.find(role);
        if (column == nullptr || (role != Role::run && cell(*column).empty())) return std::nullopt;
        std::string digits = replace_all(plain_typography(cell(*column)), ",", ".");
        if (digits.starts_with('\'')) digits.erase(0, 1);
        const auto value = could_be_thousands(digits) ? std::nullopt : parse_number(digits);
        if (!value || *value < 1 || *value > 1e9 || *value != std::floor(*value))
            fail(*column, "is not a whole number from 1 up. Give each row its number, or remove the column.");
        return static_cast<int>(*value);
    }

    [[nodiscard]] double value_of(const Column& column, std::string_view digits) const {
        double value = 0;
        try {
            value = numbers_.read(digits, column);
        } catch (const BadInput& wrong) {
            fail(column, wrong.what());
        }
        if (!(std::abs(value) <= longest_life_s)) fail(column, "is too large. Check the cell and the column's unit.");
        return value;
    }

    [[nodiscard]] std::optional<double> number(Role role) const {
        const Column* column = layout_.find(role);
        return column == nullptr || cell(*column).empty() ? std::nullopt
                                                          : std::optional{value_of(*column, cell(*column))};
    }

    [[nodiscard]] std::optional<double> level(Factor factor) const {
        const auto role = static_cast<Role>(factor);
        if (layout_.find(role) == nullptr) return std::nullopt;
        const auto value = number(role);
        if (!value)
            fail(*layout_.find(role), "is empty. Fill in the level, or remove the row if it is a mean or a total.");
        if (*value <= (factor == Factor::temperature ? absolute_zero_celsius : 0))
            fail(*layout_.find(role), "is not a possible level. Check its sign and unit.");
        return value;
    }

    [[nodiscard]] Outcome outcome() const {
        if (flag(Role::censored) || (layout_.find(Role::failed) != nullptr && !flag(Role::failed)))
            return Outcome::censored;
        const Column* column = layout_.find(Role::outcome);
        if (column == nullptr) return Outcome::failed;
        const std::string word =
            replace_all(replace_all(lower_case(plain_typography(cell(*column))), " ", "-"), "_", "-");
        if (is_among(word, "failed failure fail breakdown bd f")) return Outcome::failed;
        if (is_among(word, "censored suspended suspension survived survivor no-failure not-failed s"))
            return Outcome::censored;
        if (word != name_of(Outcome::failed_on_rise))
            fail(*column,
                 "is not an outcome. Write failed, censored or failed-on-rise, or remove the row of a specimen that "
                 "was lost.");
        return Outcome::failed_on_rise;
    }

    [[nodiscard]] Lifespan lifespan(const Column& column) const {
        const std::string_view digits = unmarked(cell(column));
        const Outcome kind = digits != cell(column) ? Outcome::censored : outcome();
        if (kind == Outcome::failed_on_rise) return Lifespan::on_rise();
        const auto low = number(Role::low);
        const auto high = number(Role::high);
        if (digits.empty() && !(low && high)) fail(column, "is empty. Fill in the lifespan, or remove the row.");
        const double value = digits.empty() ? (*low + *high) / 2 : value_of(column, digits);
        if (value < 0) fail(column, "is below zero. Correct the cell.");
        if (kind == Outcome::censored) return Lifespan::survived(value);
        const bool unbounded = low && !high && layout_.find(Role::high) != nullptr;
        if (value == 0 && !unbounded)
            fail(column, "is no time at all. If it broke while the voltage rose, give it the outcome failed-on-rise.");
        if (low.value_or(0) < 0 || low.value_or(value) > value || high.value_or(value) < value)
            fail(column, "is not between low and high. Correct the row.");
        return {kind, value, low.value_or(value), unbounded ? std::nullopt : std::optional{high.value_or(value)}};
    }

    const Layout& layout_;
    const NumberReader& numbers_;
    const GridRow& row_;
};

NumberReader settle_numbers(const Layout& layout) {
    NumberReader numbers{layout.delimiter};
    for (const GridRow& row : layout.rows) {
        for (const auto* columns : {&layout.lifespans, &layout.others}) {
            for (const Column& column : *columns) {
                if (dimension_of(column.role) && column.index < row.cells.size())
                    numbers.observe(unmarked(trim(row.cells[column.index])), row.line);
            }
        }
    }
    return numbers;
}

}  // namespace

std::optional<bool> yes_or_no(std::string_view text) {
    const std::string word = lower_case(text);
    if (is_among(word, "true yes y x 1 wahr vrai")) return true;
    return (word.empty() || is_among(word, "false no n 0 falsch faux")) ? std::optional{false} : std::nullopt;
}

LifespanTable parse_lifespans(const SourceFile& source, std::vector<std::string>* notes) {
    Layout layout = find_layout(source);
    settle_empty_cells(layout);
    if (notes != nullptr) *notes = layout.notes;
    const NumberReader numbers = settle_numbers(layout);
    RowProblems problems;
    LifespanTable table;
    table.reserve(layout.rows.size());
    std::map<Condition, int> runs_by_stress;
    int row_number = 0;
    for (const GridRow& row : layout.rows) {
        const std::size_t first = table.size();
        try {
            RowReader{layout, numbers, row}.read_into(table);
        } catch (const BadInput& wrong) {
            problems.add(row.line, wrong);
            if (problems.full()) break;
        }
        ++row_number;
        for (std::size_t i = first; i < table.size() && layout.find(Role::run) == nullptr; ++i) {
            table[i].run = layout.lifespans.size() > 1
                               ? row_number
                               : runs_by_stress.try_emplace(table[i].stress, runs_by_stress.size() + 1).first->second;
        }
    }
    problems.raise_if_any(source.name);
    if (table.empty())
        reject({source.name, layout.header.line},
               "there are no lifespans below this header. Check that it is the right file.");
    return table;
}

LifespanTable load_lifespans(const std::string& path, std::vector<std::string>* notes) {
    return parse_lifespans(read_source(path, largest_lifespan_file), notes);
}

}  // namespace twistbench
