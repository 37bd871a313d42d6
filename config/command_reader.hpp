#pragma once

#include "config/entry_reader.hpp"
#include "config/instrument.hpp"
#include "config/table.hpp"

namespace twistbench {

/// Reads how a text output is written. Its read-back and its scale have been read.
void read_text_commands(const Table& table, const EntryReader& entries, SignalConfig& output);

/// Reads `pulse` and the keys that go with it, once all else of the output has been read.
void read_pulse(const Table& table, const EntryReader& entries, SignalConfig& output);

}  // namespace twistbench
