#pragma once

#include "config/bench.hpp"
#include "config/problems.hpp"
#include "config/table.hpp"

/// Whether a bench's instruments, each good alone, work together.
namespace twistbench {

/// Notes signals that are missing, offered twice, or at odds with [detection].
void check_signals(const Bench& bench, const Table& instruments, const Table& detection);
/// Notes instruments that share a line but disagree about it.
void check_shared_lines(const Bench& bench, Problems& problems);

}  // namespace twistbench
