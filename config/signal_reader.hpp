#pragma once

#include "config/entry_reader.hpp"
#include "config/instrument.hpp"
#include "config/table.hpp"
#include "model/units.hpp"

namespace twistbench {

/// Reads the `signals` of a profile or of an instrument's table. A signal replaces an earlier one of its name, and
/// `false` removes it. `channels` are those that the instrument serves.
void read_signals(const Table& owner, const EntryReader& entries, Range<int> channels, InstrumentConfig& instrument);

/// `channels = "7-12"`, or else `otherwise`.
Range<int> read_channels(const Table& table, Range<int> otherwise, int most);

constexpr int channel_count(Range<int> channels) {
    return channels.high - channels.low + 1;
}

}  // namespace twistbench
