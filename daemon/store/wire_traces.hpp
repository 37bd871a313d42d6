#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "daemon/store/provenance.hpp"
#include "daemon/store/sqlite.hpp"

/// What was said on the links around a fault.
namespace twistbench {

inline constexpr int most_wire_traces = 20;

struct StoredWireTrace {
    std::int64_t id = 0;
    std::string at;
    /// As the event log has it.
    std::string fault;
    std::int64_t bytes = 0;
};

/// Beyond `most_wire_traces`, the fault that has the most loses its oldest: one that keeps coming displaces no other.
void save_wire_trace(Database& database, WallTime at, const std::string& fault, const std::string& trace);
/// The oldest first.
std::vector<StoredWireTrace> wire_traces(Database& database);
std::optional<std::string> wire_trace_text(Database& database, std::int64_t id);

}  // namespace twistbench
