#pragma once

#include "config/entry_reader.hpp"
#include "config/instrument.hpp"
#include "config/table.hpp"

namespace twistbench {

/// Whether the signal is a number with a unit, as opposed to a switch or a count.
bool carries_quantity(Signal signal);

/// Reads the `unit` and the `offset` of a signal that carries a quantity.
void read_signal_unit(const Table& table, const EntryReader& entries, SignalConfig& signal);

}  // namespace twistbench
