#pragma once

#include <string>
#include <vector>

#include "config/source_file.hpp"
#include "daemon/tables/column_flags.hpp"
#include "daemon/tables/layout.hpp"

/// Finding the delimiter, and the header below any title rows. The columns are not read yet.
namespace twistbench {

using ColumnFlags = std::vector<ColumnFlag>;

/// Throws BadInput.
Layout layout_of_text(const SourceFile& source, const ColumnFlags& flags);
/// Throws BadInput.
Layout layout_of_sheet(const std::string& name, std::vector<GridRow> rows, const ColumnFlags& flags);

enum class SheetContent { other, breakdown_voltages, lifespans };
/// By the best header among its rows.
SheetContent content_of_sheet(const std::vector<GridRow>& rows, const ColumnFlags& flags);

}  // namespace twistbench
