#pragma once

#include <optional>
#include <string_view>

#include "daemon/tables/columns.hpp"

namespace twistbench {

/// Reads the numbers of one table. Its decimal mark is settled for the whole file, from all of its numbers.
class NumberReader {
public:
    explicit NumberReader(char delimiter) : delimiter_{delimiter} {}

    /// Call with every numeric cell before the first `read`.
    void observe(std::string_view cell, int line);
    /// The cell's value in base units. Throws BadInput with the cause and the remedy.
    [[nodiscard]] double read(std::string_view cell, const Column& column) const;

private:
    [[nodiscard]] double plain_number(std::string_view number) const;

    char delimiter_;
    /// The first line on which a point can only be a decimal mark.
    std::optional<int> decimal_point_line_;
    /// The same for a comma.
    std::optional<int> decimal_comma_line_;
};

}  // namespace twistbench
