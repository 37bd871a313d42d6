#pragma once

#include <cstddef>
#include <string>
#include <string_view>
#include <utility>

#include "daemon/report/cells.hpp"

namespace twistbench {

/// Columns for a terminal. The cells are made printable.
class TextTable {
public:
    /// One letter for each column: l for left-aligned, r for right-aligned.
    explicit TextTable(std::string alignment) : alignment_{std::move(alignment)} {}

    void add(Cells cells);
    [[nodiscard]] std::string text(std::string_view indent = "") const;

private:
    [[nodiscard]] std::string padded(const std::string& cell, std::size_t column, std::size_t width) const;

    std::string alignment_;
    CellRows rows_;
};

/// A paragraph broken at 110 columns. The first line starts with `lead`, and the others line up behind it.
std::string wrapped(std::string_view lead, std::string_view paragraph);

}  // namespace twistbench
