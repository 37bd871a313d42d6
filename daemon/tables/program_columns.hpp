#pragma once

#include <optional>
#include <string_view>

#include "daemon/tables/doubts.hpp"
#include "daemon/tables/layout.hpp"
#include "daemon/tables/table_options.hpp"

/// The columns that tell under which program a specimen aged, and where that stood at its end.
namespace twistbench {

/// Gives those of an export their roles. Call it before the flags are applied.
void find_exported_program_columns(Layout& layout);

/// Those of any other table. With none, it may take the campaign's program for the whole table.
void find_program_columns(Layout& layout, const TableOptions& options, Doubts& doubts);

/// For the meanings program, step, cycle and breakdown_voltage_kV of --column. Empty for any other.
std::optional<Column> program_column_meant(std::string_view meaning);

}  // namespace twistbench
