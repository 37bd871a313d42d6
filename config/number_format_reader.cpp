#include "config/number_format_reader.hpp"

#include <limits>

namespace twistbench {

NumberFormat read_number_format(const Table& table) {
    constexpr int most_decimals = 9;
    constexpr int widest_decimal = 32;

    NumberFormat format{.notation = table.choice<Notation>("format").value_or(Notation::decimal),
                        .decimals = table.integer("decimals", 0, most_decimals)};
    const bool is_decimal = format.notation == Notation::decimal;
    format.width = table.integer("width", 1, is_decimal ? widest_decimal : NumberFormat::most_hex_digits).value_or(0);

    if (!is_decimal && format.decimals) table.error("decimals", "a hexadecimal number is whole. Remove decimals.");
    if (format.notation == Notation::signed_hex) table.require("width", "4, the number of its digits");
    return format;
}

std::optional<int> read_full_scale_counts(const Table& table) {
    if (!table.has("full_scale")) {
        if (table.has("full_scale_counts")) table.require("full_scale", "\"10 kV\", what those counts are worth");
        return std::nullopt;
    }
    table.require("full_scale_counts", "4095, the number that stands for the full scale");
    return table.integer("full_scale_counts", 1, std::numeric_limits<int>::max()).value_or(1);
}

}  // namespace twistbench
