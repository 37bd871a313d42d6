#pragma once

#include <string>

#include "config/instrument.hpp"
#include "config/source_file.hpp"
#include "config/table.hpp"

namespace twistbench {

/// A path is taken from the bench file's folder. A name is sought in `profiles` there, then among the shipped ones.
/// Throws BadInput.
SourceFile find_profile(const std::string& name, const std::string& bench_file);

/// Gives each option that the profile declares its value from the instrument's table, or else its default.
void read_profile_options(const Table& profile, const Table& instrument_table, InstrumentConfig& instrument);

}  // namespace twistbench
