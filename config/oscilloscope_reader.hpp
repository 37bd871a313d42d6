#pragma once

#include <optional>

#include "config/bench.hpp"
#include "config/oscilloscope.hpp"
#include "config/table.hpp"

namespace twistbench {

/// Reads [oscilloscope], for a bench that has its instruments and named factors. Empty when it is absent or unusable.
std::optional<Oscilloscope> read_oscilloscope(const Table& table, const Bench& bench);

/// Whether a table under [instruments] names a shipped oscilloscope. That is then noted as an error.
bool is_misplaced_oscilloscope(const Table& instrument);

}  // namespace twistbench
