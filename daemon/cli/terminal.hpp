#pragma once

#include <string>
#include <string_view>

#include "daemon/report/json.hpp"

/// Standard input, output and error.
namespace twistbench {

/// Writes a result to standard output, and throws when that fails.
void print(std::string_view text);
/// The same for a whole document, indented.
void print_json(const Json& document);
/// Writes to standard error.
void tell(std::string_view text);

bool input_is_terminal();
bool output_is_terminal();
/// What has been typed since the last call, or the first part of it. It never waits.
std::string read_typed_input();
/// Asks on standard error, and waits for the answer. Anything but yes is no.
bool ask_yes_or_no(const std::string& question);

}  // namespace twistbench
