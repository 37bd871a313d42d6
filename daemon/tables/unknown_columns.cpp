#include "daemon/tables/unknown_columns.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cstddef>
#include <map>
#include <optional>
#include <string>
#include <vector>

#include "config/text.hpp"
#include "daemon/tables/cells.hpp"
#include "daemon/tables/outcome_codes.hpp"
#include "daemon/tables/own_meanings.hpp"
#include "daemon/tables/quantity_columns.hpp"
#include "daemon/tables/vocabulary.hpp"

namespace twistbench {
namespace {

constexpr std::size_t most_groups = 12;
constexpr const char* seems_to_matter = "is not understood, and seems to matter.";

class UnknownColumn {
public:
    UnknownColumn(Layout& layout, Column& column, const TableOptions& options, Doubts& doubts)
        : layout_{layout},
          column_{column},
          options_{options},
          doubts_{doubts},
          words_{words_of(column.heading)},
          cells_{survey_cells(layout.rows, column.index)} {}

    void judge() {
        if (cells_.filled == 0) return;
        if (seems_outcome()) {
            // The outcome's own checks will ask, and count the failures.
            column_.role = Role::outcome;
            column_.certainty = Certainty::possible;
        } else if (starts_with_any(spelled("exclude", "excluded")) && !layout_.has(Role::excluded)) {
            doubts_.ask(column_, seems_to_matter, "excluded");
        } else if (seems_count()) {
            column_.role = Role::count;
            column_.certainty = Certainty::possible;
            settle_count(layout_, column_, doubts_);
        } else if (is_second_outcome()) {
            if (contradicts_outcome()) ask_about_second_outcome();
        } else if (const auto factor = factor_hinted()) {
            ask_about(*factor, seems_to_matter);
        } else if (const auto wanted = factor_wanted()) {
            ask_about(*wanted, fmt::format("may be the campaign's {}, which has no column.", wanted->name()));
        } else if (names_stress() && !restates_levels()) {
            doubts_.ask(column_, "seems to be a stress of your own.", own_meaning());
        } else if (!is_bookkeeping()) {
            judge_by_cells();
        }
    }

private:
    [[nodiscard]] bool starts_with_any(std::span<const std::string_view> wanted) const {
        return !words_.empty() && is_among(lower_case(words_.front()), wanted);
    }

    [[nodiscard]] bool is_bookkeeping() const {
        static constexpr auto words =
            spelled("id", "no", "nr", "index", "row", "replicate", "rep", "serial", "note", "notes", "comment",
                    "comments", "remark", "remarks", "date", "operator", "role");
        return words_.size() == 1 && starts_with_any(words);
    }

    [[nodiscard]] bool has_outcome_words() const {
        const auto says_survived = [](const auto& value) {
            // One letter may be a grade or a site.
            return value.first.size() > 1 && fate_named(outcome_code(value.first)) == Fate::censored &&
                   outcome_code(value.first) != "right";
        };
        const bool is_f_and_s = cells_.values.size() == 2 && cells_.values.contains("F") &&
                                (cells_.values.contains("S") || cells_.values.contains("C"));
        return is_f_and_s || std::any_of(cells_.values.begin(), cells_.values.end(), says_survived);
    }

    [[nodiscard]] bool seems_outcome() const {
        static constexpr auto first_words =
            spelled("censored", "censoring", "suspended", "survived", "failed", "outcome");
        static constexpr auto any_words = spelled("censored", "censoring", "censor", "cens", "suspended", "survived",
                                                  "failed", "fail", "failure", "outcome", "event", "status", "runout");
        if (layout_.tells_outcome()) return false;
        if (starts_with_any(first_words)) return true;
        if (layout_.is_wide() || cells_.values.size() > most_groups) return false;

        const bool has_codes = cells_.has_only_yes_and_no() || (cells_.is_whole() && cells_.range.high < 10);
        if (has_codes && has_any_word(words_, any_words)) return true;
        return has_outcome_words();
    }

    /// "No. of units", "Count (pcs)", "Specimen count".
    [[nodiscard]] bool seems_count() const {
        static constexpr auto counting_words =
            spelled("count", "qty", "quantity", "number", "num", "no", "n", "multiplicity");
        static constexpr auto counted_words = spelled("units", "specimens", "samples", "items", "parts", "pairs", "pcs",
                                                      "devices", "tested", "total", "multiplicity");
        if (layout_.has(Role::count) || layout_.is_wide() || !cells_.is_whole() || cells_.is_running_number()) {
            return false;
        }
        if (has_any_word(words_, counting_words) && has_any_word(words_, counted_words)) return true;
        return starts_with_any(spelled("unit", "specimen", "sample")) && has_any_word(words_, spelled("count", "qty"));
    }

    [[nodiscard]] bool is_second_outcome() const {
        return layout_.tells_outcome() && cells_.values.size() <= 2 &&
               interpret_heading(column_.heading).tells_outcome();
    }

    /// Whether it tells apart rows to which the columns that are read give one outcome.
    [[nodiscard]] bool contradicts_outcome() const {
        return splits_rows([](const Column& other) { return other.tells_outcome(); });
    }

    void ask_about_second_outcome() {
        if (!cells_.has_only_yes_and_no()) return;
        doubts_.ask(column_, "tells other outcomes than the column that is read. Give it a meaning, or ignore it.",
                    likeliest_yes_no_meaning(layout_, column_));
    }

    /// A known factor that has no column, and whose unit or name the heading has.
    [[nodiscard]] std::optional<Factor> factor_hinted() const {
        if (!cells_.is_numeric()) return std::nullopt;
        // K says too little: it is also a difference, or a thousand.
        const bool may_end_in_unit = words_.size() > 1 && lower_case(words_.back()) != "k";
        for (const Factor factor : released_factors) {
            const bool ends_in_unit = may_end_in_unit && unit_spelled(WordSpan{words_}.last(1), factor.dimension());
            const bool is_field = unit_among(words_, Dimension::field).has_value();
            if (ends_in_unit && !is_field && !layout_.has(factor)) return factor;
        }
        // Other letters head ranks and probabilities too.
        const bool is_stress_letter = is_among(column_.heading, spelled("T", "V", "U")) && cells_.varies();
        if (!cells_.is_grouped() && !is_stress_letter) return std::nullopt;

        for (const Factor factor : {Factor::field, Factor::pressure}) {
            if (unit_among(words_, factor.dimension()) && !layout_.has(factor)) return factor;
        }
        for (const std::string& word : words_) {
            const auto named_column = column_named(lower_case(word));
            if (!named_column || !named_column->factor || named_column->is_category()) continue;
            const bool is_other_letter = word.size() == 1 && !is_stress_letter;
            if (!is_other_letter && !layout_.has(*named_column->factor)) return named_column->factor;
        }
        return std::nullopt;
    }

    [[nodiscard]] bool is_given_by_program(Factor factor) const {
        if (factor == Factor::voltage && layout_.has(Role::breakdown_voltage)) return true;
        return layout_.has_programs() && options_.is_programmed(factor);
    }

    /// A factor that the campaign models and the table lacks, and that these cells could be levels of.
    [[nodiscard]] std::optional<Factor> factor_wanted() const {
        if (!cells_.is_grouped() || is_bookkeeping()) return std::nullopt;

        std::optional<Factor> wanted;
        for (const auto& [factor, spec] : options_.modelled) {
            if (layout_.has(factor) || is_given_by_program(factor)) continue;
            if (factor.is_category()) {
                const auto is_in_cells = [&](const std::string& category) { return cells_.values.contains(category); };
                if (std::any_of(spec.categories.begin(), spec.categories.end(), is_in_cells)) return factor;
            }
            if (factor.is_category() == cells_.is_numeric()) continue;
            if (unit_among(words_, factor.dimension())) return factor;
            // Small whole numbers more likely name batches.
            const bool is_like_codes =
                cells_.is_whole() && cells_.range.high <= static_cast<double>(cells_.values.size());
            if (!wanted && !is_like_codes) wanted = factor;
        }
        return wanted;
    }

    void ask_about(Factor factor, const std::string& why) {
        doubts_.ask(column_, why, likeliest_meaning(factor, column_, cells_, options_));
        column_.role = Role::factor;
        column_.factor = factor;
    }

    [[nodiscard]] bool names_stress() const {
        static constexpr auto stress_words = spelled("stress", "load", "force", "strain", "current", "power", "torque",
                                                     "vibration", "dose", "speed", "stroke", "level");
        if (starts_with_any(spelled("stress")) && cells_.varies()) return true;
        if (!cells_.is_grouped()) return false;

        const auto named_column = words_.empty() ? std::nullopt : column_named(lower_case(words_.front()));
        const bool names_factor = named_column && named_column->factor && words_.front().size() > 1;
        if (names_factor && words_.size() == 1 && !layout_.has(*named_column->factor)) return true;
        const bool is_unit_alone =
            words_.size() == 1 && last_unit_of(words_) && !interpret_heading(column_.heading).is_read();
        return cells_.is_numeric() && (is_unit_alone || starts_with_any(stress_words));
    }

    [[nodiscard]] std::string own_meaning() const { return own_meaning_of(layout_, column_, cells_); }

    /// Whether it tells apart rows that are alike in the chosen columns.
    [[nodiscard]] bool splits_rows(bool (*is_chosen)(const Column&)) const {
        std::map<std::vector<std::string_view>, std::string_view> value_among_alike;
        for (const GridRow& row : layout_.rows) {
            std::vector<std::string_view> chosen;
            for (const Column& other : layout_.columns) {
                if (is_chosen(other)) chosen.push_back(row.trimmed_cell(other.index));
            }
            const std::string_view value = row.trimmed_cell(column_.index);
            if (value_among_alike.try_emplace(std::move(chosen), value).first->second != value) return true;
        }
        return false;
    }

    /// Rows that have the same levels would be pooled.
    [[nodiscard]] bool splits_levels() const {
        return splits_rows([](const Column& other) { return other.tells_stress(); });
    }

    /// As "low" and "high" do beside a voltage. A model could not tell it from the factors that are read.
    [[nodiscard]] bool restates_levels() const { return cells_.is_grouped() && !splits_levels(); }

    [[nodiscard]] bool is_like_counts() const {
        if (layout_.has(Role::count) || layout_.is_wide() || !cells_.is_whole() || !cells_.varies()) return false;
        return cells_.is_mostly_one();
    }

    void judge_by_cells() {
        const bool has_two_states = (cells_.varies() || cells_.gaps > 0) && cells_.has_only_yes_and_no();
        const std::string holds = cells_.is_numeric() ? "holds only 0 and 1" : "holds only yes and no";

        if (has_two_states && !layout_.tells_outcome() && !layout_.is_wide()) {
            doubts_.warn(column_, holds, "the outcome", likeliest_yes_no_meaning(layout_, column_));
        } else if (has_two_states && cells_.varies()) {
            doubts_.warn(column_, holds, "a factor", own_meaning());
        } else if (is_like_counts()) {
            doubts_.warn(column_, "holds whole numbers that are mostly 1", "a count of specimens", "count");
        } else if (cells_.is_numeric() && cells_.is_grouped()) {
            doubts_.warn(column_, "is constant within groups of rows", "a factor", own_meaning());
        } else if (cells_.is_grouped() && cells_.values.size() <= most_groups && splits_levels()) {
            doubts_.warn(column_, "sorts the rows into groups", "a factor", own_meaning());
        } else if (is_among(run_together(words_), spelled("weight", "weights")) && cells_.is_numeric()) {
            layout_.warnings.push_back(
                fmt::format("The table's {} was ignored, as only whole numbers can count specimens.", column_.title()));
        }
    }

    Layout& layout_;
    Column& column_;
    const TableOptions& options_;
    Doubts& doubts_;
    HeadingWords words_;
    CellSurvey cells_;
};

}  // namespace

void judge_unknown_columns(Layout& layout, const TableOptions& options, Doubts& doubts) {
    for (Column& column : layout.columns) {
        if (column.role == Role::unknown) UnknownColumn{layout, column, options, doubts}.judge();
    }
}

}  // namespace twistbench
