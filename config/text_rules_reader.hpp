#pragma once

#include "config/entry_reader.hpp"
#include "config/instrument.hpp"
#include "config/table.hpp"

namespace twistbench {

/// Reads a `text` table over the rules that the instrument has so far.
void read_text_rules(const Table& table, const EntryReader& entries, InstrumentConfig& instrument);

/// Notes where the rules do not go with the commands, once the profile and the instrument's table have been read.
void check_text_rules(const Table& instrument_table, const InstrumentConfig& instrument);

}  // namespace twistbench
