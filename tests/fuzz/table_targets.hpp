#pragma once

#include <string>
#include <string_view>
#include <vector>

namespace twistbench {

/// Any file: text in any code page, or a workbook.
void fuzz_table(std::string_view bytes);
/// The first line is the value of --column, and the others are the table.
void fuzz_column_flag(std::string_view bytes);
/// A table, read with a campaign that has a ramp, steps and a cycle.
void fuzz_program_table(std::string_view bytes);
/// The first line is an export's cell of segments, and the second its cell of corners.
void fuzz_program_cells(std::string_view bytes);
/// The XML inside a workbook, which a checksum would keep from the fuzzer. One part is an .ods's content; three, with
/// zero bytes between them, are an .xlsx's sheet, strings and styles.
void fuzz_sheets(std::string_view bytes);

/// The values of the --column flags in a message's last line, as a shell would pass them.
std::vector<std::string> flags_suggested_in(std::string_view message);

}  // namespace twistbench
