#pragma once

#include <map>
#include <optional>
#include <set>
#include <string>
#include <utility>
#include <vector>

#include "daemon/tables/row_cells.hpp"
#include "daemon/tables/table_options.hpp"
#include "model/condition.hpp"

namespace twistbench {

/// Reads the stress levels of each row.
class RowLevelReader {
public:
    RowLevelReader(const Layout& layout, const TableOptions& options);

    /// With those that its program holds, and without those that it moves. Throws BadRow.
    Condition read(const RowCells& cells, const Program* program);
    /// Throws BadRow.
    [[nodiscard]] Polarity polarity_of(const RowCells& cells) const;
    /// Of the rows that have been read.
    void add_warnings(std::vector<std::string>& warnings) const;
    /// The one that all rows have. In a table of both, each row has its own as the category `wave_polarity`.
    [[nodiscard]] std::optional<Polarity> common_polarity() const { return common_polarity_; }

private:
    Condition read_anew(const RowCells& cells, const Program* program);
    [[nodiscard]] bool repeats_last_levels(const GridRow& row) const;
    std::string category(Factor factor, const std::string& written);

    const Layout& layout_;
    std::optional<Polarity> common_polarity_;
    /// By the factor, and the category in lower case.
    std::map<std::pair<Factor, std::string>, std::string> spellings_;
    /// The columns that have a level in rows whose program moves it.
    std::set<const Column*> overruled_;
    /// The last row that was read with no program, and its levels.
    const GridRow* last_row_ = nullptr;
    Condition last_levels_;
};

}  // namespace twistbench
