#pragma once

#include "config/entry_reader.hpp"
#include "config/instrument.hpp"
#include "config/table.hpp"

namespace twistbench {

/// Adds the `checks` and `alarms` of a profile or of an instrument's table.
void read_checks_and_alarms(const Table& owner, const EntryReader& entries, Range<int> channels,
                            InstrumentConfig& instrument);
/// Removes the checks and alarms that the instrument's `skip` names.
void skip_checks_and_alarms(const Table& table, InstrumentConfig& instrument);

}  // namespace twistbench
